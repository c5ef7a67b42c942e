"""How a grading came out in each subset, and what staff should be warned of."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations
from math import sqrt
from statistics import NormalDist, fmean, pstdev

from peergrade.models import Grading, Reference
from peergrade.workflow.reviewing.assigning import SMALL_SUBSET

# Two subsets differ markedly if their means are this many standard deviations of the class
# apart, a few points at least, and further than chance would put any two in this share of classes.
MARKED_GAP = 0.5
LEAST_POINTS = 5
FALSE_ALARMS = 0.1


@dataclass(frozen=True)
class SubsetScores:
    """The scores of one subset. `number` counts from 1, as on pages."""

    number: int
    scores: list[float]
    # For each letter given here, best first: its lowest score and how many got it.
    cut_offs: list[tuple[str, float, int]]

    @property
    def mean(self) -> float:
        return fmean(self.scores)

    @property
    def lowest(self) -> float:
        return min(self.scores)

    @property
    def highest(self) -> float:
        return max(self.scores)


@dataclass(frozen=True)
class Summary:
    subsets: list[SubsetScores]
    # For each letter: its quota, and the share and number of submissions that got it.
    shares: list[tuple[str, float, float, int]]
    ungraded: int
    too_small: bool
    far_apart: tuple[SubsetScores, SubsetScores] | None


def summarise(grading: Grading) -> Summary:
    """Describe a grading: each subset's scores, each letter's share, and the warnings."""
    curve = grading.options["curve"]
    quotas = {name: quota for name, quota, _points in (curve or {}).get("letters", ())}
    graded: dict[int, list[tuple[float, str]]] = defaultdict(list)
    for subset, score, letter in grading.grades.values_list(
        "submission__subset", "score", "letter"
    ):
        if score is not None and subset is not None:
            graded[subset].append((score, letter))
    subsets = [_subset(number, graded[number], list(quotas)) for number in sorted(graded)]
    given = Counter(letter for rows in graded.values() for _score, letter in rows)
    ranked_apart = curve is not None and grading.options["reference"] == Reference.SUBSET
    return Summary(
        subsets=subsets,
        shares=[
            (name, quota, given[name] / max(1, given.total()), given[name])
            for name, quota in quotas.items()
        ],
        ungraded=grading.grades.filter(points=None, override=None).count(),
        too_small=ranked_apart and any(len(each.scores) < SMALL_SUBSET for each in subsets),
        far_apart=_far_apart(subsets),
    )


def _subset(number: int, rows: list[tuple[float, str]], letters: list[str]) -> SubsetScores:
    got = {name: [score for score, letter in rows if letter == name] for name in letters}
    cut_offs = [(name, min(scores), len(scores)) for name, scores in got.items() if scores]
    return SubsetScores(number + 1, [score for score, _letter in rows], cut_offs)


def _far_apart(subsets: list[SubsetScores]) -> tuple[SubsetScores, SubsetScores] | None:
    """Return the subsets with the lowest and highest means, if they differ markedly."""
    if len(subsets) < 2:
        return None
    spread = pstdev([score for subset in subsets for score in subset.scores])
    low, *_others, high = sorted(subsets, key=lambda subset: subset.mean)
    comparisons = len(list(combinations(subsets, 2)))
    chance = NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / comparisons)
    chance *= sqrt(1 / len(low.scores) + 1 / len(high.scores))
    marked = max(LEAST_POINTS, spread * MARKED_GAP, spread * chance)
    return (low, high) if high.mean - low.mean > marked else None
