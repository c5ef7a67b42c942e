"""A graded homework as pseudonymous JSON, with all that is needed to grade it again offline."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from spassign.arrays import Floats, Ints, mask_of_pairs
from spassign.checker import Verdict, verify
from spassign.errors import InvalidInput
from spassign.grading import Audit, Grades, Target, audit, grade
from spassign.grading.curves import is_number
from spassign.tables import NO_SUBSET, as_flags_or_all, as_rows, as_subsets

FORMAT = "spassign-bundle"
VERSION = 2  # The newest. It added the curve's floors, and curving by section.
SCALE = (0.0, 100.0)
TOLERANCE = 1e-6  # Another machine or NumPy release may round the last bits differently.
GRADE_FIELDS = ("score", "percentile", "letter", "points")

Claim = Mapping[str, object]


@dataclass(frozen=True, eq=False)
class Bundle:
    """A graded homework, read from the JSON that the site lets staff download.

    Attributes
    ----------
    reviewer_subset, submission_subset : ndarray of int
    authorship, pairs : ndarray of int, shape (n, 2)
        Rows (reviewer, submission): who wrote what, and who was asked to review what.
    reviews : ndarray of float, shape (m, 3)
        Rows (reviewer, submission, score).
    options : mapping
        The keywords for `spassign.grade`.
    grades : tuple of mapping, or None
        The grades that the bundle states, if it states any.
    """

    reviewer_subset: Ints
    submission_subset: Ints
    authorship: Ints
    pairs: Ints
    reviews: Floats
    options: Mapping[str, Any]
    grades: tuple[Claim, ...] | None

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """Read parsed JSON. Raises `InvalidInput` if it is not a well-formed bundle."""
        if not isinstance(data, Mapping) or data.get("format") != FORMAT:
            raise InvalidInput(f'This is not a bundle: its "format" must be "{FORMAT}".')
        if data.get("version") not in range(1, VERSION + 1):
            raise InvalidInput(
                f"The bundle has version {data.get('version')!r}, and this spassign reads "
                f"version 1 up to {VERSION}."
            )
        people = as_subsets(_field(data, "reviewer_subset"), "reviewer_subset")
        works = as_subsets(_field(data, "submission_subset"), "submission_subset")

        def table(name: str, *, scored: bool = False) -> tuple[Ints, Floats]:
            rows = _field(data, name)
            return as_rows(rows, name, scored=scored, reviewer=len(people), submission=len(works))

        reviewed, scores = table("reviews", scored=True)
        options: dict[str, Any] = {
            **_options(_field(data, "options")),
            "spot_checks": _field(data, "spot_checks"),
            "scale": SCALE,
            "sections": _sections(data),
        }
        grade([], people, works, **options)  # Refuses bad options now, and grades nothing.
        published = _field(data, "published")
        options["published"] = as_flags_or_all(published, len(scores), "published", "review")
        return cls(
            reviewer_subset=people,
            submission_subset=works,
            authorship=table("authorship")[0],
            pairs=table("pairs")[0],
            reviews=np.column_stack([reviewed, scores]),
            options=options,
            grades=_claims(data.get("grades"), len(works)),
        )

    def grade(self) -> Grades:
        """Compute every grade from the bundle's reviews and options."""
        return grade(*self._tables, **self.options)

    def grade_subset(self, subset: int) -> Grades:
        """Compute one subset's grades, and leave the others blank."""
        return grade(*self._tables, subset=subset, **self.options)

    def audit(self, subset: int | None = None, *, witnesses: int | None = None) -> Audit:
        """Audit one subset, or all, as `spassign.audit` does with the scores 0 and 100."""
        low, high = SCALE
        return audit(
            *self._tables, subset=subset, low=low, high=high, witnesses=witnesses, **self.options
        )

    def verify(self) -> Verdict:
        """Check the pairs, that each review was assigned, the stated grades, and the audit."""
        problems = [*self._pair_problems(), *self._review_problems()]
        try:
            problems += [*self._grade_problems(), *self._audit_problems()]
        except InvalidInput as error:
            problems.append(f"The bundle cannot be graded. {error}")
        return Verdict(tuple(problems))

    @property
    def _tables(self) -> tuple[Floats, Ints, Ints]:
        return self.reviews, self.reviewer_subset, self.submission_subset

    def _pair_problems(self) -> tuple[str, ...]:
        shape = len(self.reviewer_subset), len(self.submission_subset)
        authorship = mask_of_pairs(self.authorship, shape)
        # Withdrawn work keeps its pairs on record, but they count for nothing.
        pairs = self.pairs[self.submission_subset[self.pairs[:, 1]] != NO_SUBSET]
        subsets = self.reviewer_subset, self.submission_subset
        return verify(pairs, *subsets, authorship=authorship).problems

    def _review_problems(self) -> Iterator[str]:
        assigned = set(map(tuple, self.pairs.tolist()))
        for reviewer, submission, score in self.reviews.tolist():
            review = f"Reviewer {reviewer:.0f}'s review of submission {submission:.0f}"
            if (reviewer, submission) not in assigned:
                yield f"{review} was never assigned."
            if not SCALE[0] <= score <= SCALE[1]:
                yield f"{review} has the score {score:g}, outside {SCALE[0]:g} to {SCALE[1]:g}."

    def _grade_problems(self) -> Iterator[str]:
        if self.grades is None:
            return
        true = self.grade()
        columns = true.scores, true.percentiles, true.letters, true.points
        for field, column in zip(GRADE_FIELDS, columns, strict=True):
            for submission, value in enumerate(column.tolist()):
                stated = self.grades[submission][field]
                due = None if isinstance(value, float) and math.isnan(value) else value
                if not _agree(stated, due):
                    yield (
                        f"The bundle gives submission {submission} the {field} {stated!r}, "
                        f"but its reviews give {due!r}."
                    )

    def _audit_problems(self) -> Iterator[str]:
        for trial in self.audit(witnesses=0).trials:
            if trial.moved:
                yield (
                    f"With subset {trial.subset}'s reviews {trial.change}, {trial.moved} of its "
                    "own grades moved."
                )


def _agree(stated: object, due: object) -> bool:
    if is_number(stated) and is_number(due):
        return math.isclose(stated, due, rel_tol=0, abs_tol=TOLERANCE)
    return bool(stated == due)


def _field(data: object, name: str, owner: str = "The bundle") -> Any:
    if not isinstance(data, Mapping) or name not in data:
        raise InvalidInput(f'{owner} has no "{name}".')
    return data[name]


def _options(data: object) -> dict[str, Any]:
    names = "curve", "reference", "aggregate", "ties", "seed"
    options = {name: _field(data, name, 'The bundle\'s "options"') for name in names}
    match options["curve"]:
        case None:
            return options
        case {"mean": mean, "spread": spread}:
            return {**options, "curve": Target(mean, spread)}
        case {"letters": [*rows]} if all(map(_is_letter_row, rows)):
            shares = {letter: share for letter, share, _ in rows}
            if len(shares) < len(rows):
                raise InvalidInput("The bundle's curve lists a letter twice.")
            points = {letter: value for letter, _, value in rows}
            floors = options["curve"].get("floors")
            return {**options, "curve": shares, "points": points, "floors": floors}
    raise InvalidInput(
        'The bundle\'s curve must be {"letters": [[letter, share, points], ...]}, '
        '{"mean": ..., "spread": ...} or null.'
    )


def _sections(data: Mapping[str, Any]) -> object:
    """Read each submission's section, if the bundle says that each is curved by itself."""
    by_section = data["options"].get("by_section", False)
    if not isinstance(by_section, bool):
        raise InvalidInput(f'"by_section" must be true or false, not {by_section!r}.')
    if by_section and not isinstance(_field(data, "submission_section"), list):
        raise InvalidInput('"submission_section" must list a number for each submission.')
    return data["submission_section"] if by_section else None


def _is_letter_row(row: object) -> bool:
    return isinstance(row, list | tuple) and len(row) == 3 and isinstance(row[0], str)


def _claims(grades: object, submissions: int) -> tuple[Claim, ...] | None:
    if grades is None:
        return None
    if not isinstance(grades, list) or len(grades) != submissions:
        raise InvalidInput(f'"grades" must list one entry for each submission ({submissions}).')
    return tuple(
        {
            field: None if claim is None else _field(claim, field, f"Grade {index}")
            for field in GRADE_FIELDS
        }
        for index, claim in enumerate(grades)
    )
