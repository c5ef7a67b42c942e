"""Grade reviews from anywhere. With a subset for each author, any assignment is strategyproof."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np

from spassign.errors import InvalidInput
from spassign.grading.audits import Audit, run_trials
from spassign.grading.curves import DEFAULT_CURVE, is_number
from spassign.grading.evidence import ClassReviews
from spassign.grading.rules import TO_NEAREST, Curve, Floors, Grades, Points, Rules, Scale
from spassign.keyed import keyed_uniform, stable_id

# A team or a person who works alone, told apart so that a team may have a person's name.
Owner: TypeAlias = tuple[bool, Hashable]
Row: TypeAlias = tuple[Hashable, Hashable, float]
Label = TypeVar("Label", bound=Hashable)


@dataclass(frozen=True, eq=False)
class GradedTable:
    """The result of `grade_table`.

    Attributes
    ----------
    authors : tuple
        Everyone whose work was reviewed, teammates included, sorted as text.
    grades : Grades
        An entry for each of `authors`. Teammates' entries are equal.
    audit : Audit
        Three trials for each author or team.
    own_reviews : int
        How many reviews were left out for being of one's own work or one's team's.
    """

    authors: tuple[Hashable, ...]
    grades: Grades
    audit: Audit
    own_reviews: int


def grade_table(
    reviews: Iterable[Sequence[object]],
    teams: Mapping[Hashable, Hashable] | None = None,
    *,
    curve: Curve = DEFAULT_CURVE,
    aggregate: str = "mean",
    ties: str = "better",
    seed: int = 0,
    points: Points = None,
    floors: Floors = None,
    scale: Scale = None,
) -> GradedTable:
    """Curve a plain table of reviews, so that nobody's reviews move their own grade.

    Each author or team is ranked among the whole class as scored without their own reviews. It
    does not matter how the reviews were assigned.

    Parameters
    ----------
    reviews : iterable of (reviewer, author, score)
        People are named by any ids, such as strings.
    teams : mapping, optional
        The team of each person who has one. A team's work is named by any member, or by the team.
    curve, aggregate, ties, seed, points, floors, scale
        As for `grade`.

    Returns
    -------
    GradedTable
        The authors, their grades, and the audit.

    Raises
    ------
    InvalidInput
        If a row is malformed, somebody reviews the same work twice, or an option is wrong.

    Notes
    -----
    Each author costs nine passes over the reviews, so the time grows with the square of the class.

    Examples
    --------
    >>> import spassign
    >>> quality = {"a": 9, "b": 7, "c": 8, "d": 4}
    >>> reviews = [(who, author, score) for who in quality for author, score in quality.items()]
    >>> result = spassign.grade_table(reviews)
    >>> dict(zip(result.authors, result.grades.letters))
    {'a': 'A', 'b': 'C', 'c': 'B', 'd': 'D'}
    >>> result.audit.ok, result.own_reviews
    (True, 4)
    """
    rows, team_of = _rows(reviews), dict(teams or {})
    names = set(team_of.values())

    def owner(person: Hashable) -> Owner:
        return (True, team_of[person]) if person in team_of else (person in names, person)

    people = _numbered(reviewer for reviewer, _, _ in rows)
    works = _numbered(owner(author) for _, author, _ in rows)
    _refuse_repeats(rows, [(reviewer, owner(author)) for reviewer, author, _ in rows])
    table = [(people[reviewer], works[owner(author)], score) for reviewer, author, score in rows]
    subsets = list(works.values())
    reviewer_subset = [works.get(owner(person), -1) for person in people]
    everyone = ClassReviews.checked(table, reviewer_subset, subsets, None, None)
    rules = Rules.checked(
        everyone.without(np.ones(len(rows), dtype=bool)),
        curve=curve,
        reference="class",
        aggregate=aggregate,
        ties=ties,
        seed=seed,
        points=points,
        floors=floors,
        scale=scale,
    )
    _refuse_outside(rows, rules.scale)
    # Who is in the table can depend on one student's reviews, so no draw may go by position.
    tickets = keyed_uniform(seed, "lottery", [stable_id(name) for _, name in works])
    rules = replace(
        rules,
        tickets=None if rules.tickets is None else tickets,
        offsets=dict.fromkeys(subsets, TO_NEAREST),
    )
    grades = rules.grade(everyone, subsets)
    named = {*team_of, *(author for _, author, _ in rows if author not in names)}
    authors = [person for person in _numbered(named) if owner(person) in works]
    theirs = [works[owner(author)] for author in authors]
    return GradedTable(
        authors=tuple(authors),
        grades=Grades(**{name: values[theirs] for name, values in vars(grades).items()}),
        audit=run_trials(everyone, rules, subsets, scale or (None, None), witnesses=1),
        own_reviews=sum(owner(reviewer) == owner(author) for reviewer, author, _ in rows),
    )


def _rows(reviews: Iterable[Sequence[object]]) -> list[Row]:
    rows: list[Row] = []
    for number, row in enumerate(reviews):
        match row.tolist() if isinstance(row, np.ndarray) else row:
            case (Hashable() as reviewer, Hashable() as author, score) if is_number(score):
                rows.append((reviewer, author, float(score)))
            case _:
                raise InvalidInput(
                    f"Row {number} of reviews must be (reviewer, author, score), not {row!r}."
                )
    return rows


def _numbered(labels: Iterable[Label]) -> dict[Label, int]:
    """Number the labels in sorted order, which fixes the order of floating-point sums."""
    return {label: number for number, label in enumerate(sorted(set(labels), key=str))}


def _refuse_repeats(rows: list[Row], pairs: list[tuple[Hashable, Owner]]) -> None:
    seen: set[tuple[Hashable, Owner]] = set()
    for (reviewer, author, _), pair in zip(rows, pairs, strict=True):
        if pair in seen:
            raise InvalidInput(
                f"{reviewer!r} reviews the work of {author!r} twice. Keep one review, and grade "
                "one homework at a time."
            )
        seen.add(pair)


def _refuse_outside(rows: list[Row], scale: tuple[float, float]) -> None:
    for reviewer, author, score in rows:
        if not scale[0] <= score <= scale[1]:
            raise InvalidInput(
                f"{reviewer!r} gave {author!r} {score:g}, outside the scale from {scale[0]:g} to "
                f"{scale[1]:g}."
            )
