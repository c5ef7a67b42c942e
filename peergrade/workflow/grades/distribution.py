"""How a grading came out over the class, and whose grade would be hard to explain."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean, median
from typing import NamedTuple

from django.db.models import Case, F, When
from django.utils.translation import gettext as _

from peergrade.models import Grading, Reference, Ties
from peergrade.workflow.handing_in import sections

# Differences below what the pages show are no differences to a student.
SHOWN_DIGITS = 2
# Among fewer submissions than this, one place in the ranking is most of a letter.
SMALL_SECTION = 10


class Row(NamedTuple):
    """One submission's final grade, after any override."""

    submission: int
    subset: int
    score: float
    letter: str
    points: float
    overridden: bool
    section: int = 0  # As in `Grade`.


@dataclass(frozen=True)
class LetterShare:
    """How many got a letter, and its cut-offs, which can differ by subset and by section."""

    name: str
    quota: float
    count: int
    share: float
    cut_offs: Sequence[float]

    @property
    def cut_off(self) -> float | None:
        """The cut-off that most students faced."""
        return median(self.cut_offs) if self.cut_offs else None

    @property
    def cut_off_range(self) -> tuple[float, float] | None:
        """The lowest and highest cut-off, if they differ."""
        ends = [round(pick(self.cut_offs, default=0), SHOWN_DIGITS) for pick in (min, max)]
        return (ends[0], ends[1]) if ends[0] != ends[1] else None


@dataclass(frozen=True)
class Outscored:
    """A grade that is worse than that of `other`, whose score is equal or lower."""

    row: Row
    other: Row
    why: str


@dataclass(frozen=True)
class Summary:
    rows: list[Row]
    letters: list[LetterShare]
    ungraded: int

    @property
    def mean_score(self) -> float:
        return fmean(row.score for row in self.rows)

    @property
    def mean_points(self) -> float:
        return fmean(row.points for row in self.rows)


def summarise(grading: Grading) -> Summary:
    """Read the grades that have a score, and count them by letter."""
    found = grading.grades.exclude(score=None).annotate(
        shown_letter=Case(When(override=None, then="letter"), default="override__letter"),
        shown_points=Case(When(override=None, then="points"), default="override__points"),
        in_subset=F("submission__subset"),
    )
    columns = "submission", "in_subset", "score", "shown_letter", "shown_points", "override"
    rows = [
        Row(pk, subset, score, letter, score if points is None else points, bool(override), section)
        for pk, subset, score, letter, points, override, section in found.values_list(
            *columns, "section"
        )
    ]
    given, cut_offs = Counter(row.letter for row in rows), _cut_offs(grading, rows)
    return Summary(
        rows=rows,
        letters=[
            LetterShare(name, quota, given[name], given[name] / max(1, len(rows)), cut_offs[name])
            for name, quota, _points in (grading.options["curve"] or {}).get("letters", ())
        ],
        ungraded=grading.grades.filter(score=None, override=None).count(),
    )


def _cut_offs(grading: Grading, rows: Sequence[Row]) -> dict[str, list[float]]:
    """List each letter's cut-off in each subset and section."""
    stored = list(grading.cut_offs.values_list("subset", "section", "letter", "score"))
    # A grading from before cut-offs were stored has only the lowest score that got each letter.
    earned = [(row.subset, 0, row.letter, row.score) for row in rows if not row.overridden]
    lowest = {each[:-1]: each[-1] for each in sorted(stored or earned)[::-1]}
    by_letter: dict[str, list[float]] = defaultdict(list)
    for (_subset, _section, letter), score in lowest.items():
        by_letter[letter].append(score)
    return by_letter


def small_sections(grading: Grading, summary: Summary) -> list[tuple[str, int]]:
    """Name each section that is too small to curve by itself, with the fewest ranked together."""
    if not grading.options.get("by_section"):
        return []
    by_subset = grading.options["reference"] == Reference.SUBSET
    pools = Counter((row.section, by_subset and row.subset) for row in summary.rows)
    fewest = {section: size for (section, _subset), size in pools.most_common()}
    small = {section: size for section, size in sorted(fewest.items()) if size < SMALL_SECTION}
    return list(zip(sections.names(grading.homework, small), small.values(), strict=True))


def outscored(grading: Grading, summary: Summary) -> list[Outscored]:
    """List everyone with a worse grade than an equal or lower score got, best score first.

    Sections that are curved by themselves are meant to differ, so they are not compared.
    """
    if grading.feedback_only:
        return []
    order = {letter.name: -place for place, letter in enumerate(summary.letters)}
    by_section: dict[int, list[Row]] = defaultdict(list)
    for row in summary.rows:
        by_section[row.section].append(row)
    found = [case for rows in by_section.values() for case in _outscored(grading, rows, order)]
    return sorted(found, key=lambda case: (-case.row.score, case.row.submission))


def _outscored(grading: Grading, rows: Sequence[Row], order: dict[str, int]) -> list[Outscored]:
    def worth(row: Row) -> tuple[float, int]:
        return round(row.points, SHOWN_DIGITS), order.get(row.letter, 0)

    def better(first: Row, second: Row) -> Row:
        return max(second, first, key=worth)

    found: dict[int, Outscored] = {}
    # The curve's own cases go last, and so are the ones that are kept.
    for overridden in (True, False):
        others = sorted((r for r in rows if r.overridden == overridden), key=_shown_score)
        scores = [_shown_score(other) for other in others]
        best = list(accumulate(others, better))
        for row in rows:
            if (end := bisect_right(scores, _shown_score(row))) and _beats(
                best[end - 1], row, order
            ):
                found[row.submission] = Outscored(
                    row, best[end - 1], _why(grading, row, best[end - 1])
                )
    return list(found.values())


def _shown_score(row: Row) -> float:
    return round(row.score, SHOWN_DIGITS)


def _beats(other: Row, row: Row, order: dict[str, int]) -> bool:
    """Whether `other` has more points, or as many and a better letter."""
    theirs, mine = (round(each.points, SHOWN_DIGITS) for each in (other, row))
    if theirs == mine and other.letter in order and row.letter in order:
        return order[other.letter] > order[row.letter]
    return theirs > mine


def _why(grading: Grading, row: Row, other: Row) -> str:
    if row.overridden:
        return _("Staff set this grade.")
    if other.overridden:
        return _("Staff set the other grade.")
    is_tied = _shown_score(row) == _shown_score(other)
    if is_tied and row.score < other.score - 1e-9:
        return _("The scores differ by less than is shown, and a cut-off lies between them.")
    if is_tied and grading.options["ties"] == Ties.LOTTERY:
        return _("The tie went to a lottery.")
    if grading.options["reference"] == Reference.SUBSET:
        return _("They are in different subsets, and each subset is curved by itself.")
    return _("Each is ranked without their own reviews, which left this one a little lower.")
