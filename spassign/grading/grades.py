"""Grade a class, one subset at a time."""

from numpy.typing import ArrayLike

from spassign.grading.curves import DEFAULT_CURVE
from spassign.grading.evidence import ClassReviews
from spassign.grading.rules import Curve, Floors, Grades, Points, Rules, Scale
from spassign.inputs import as_integer


def grade(
    reviews: ArrayLike,
    reviewer_subset: ArrayLike,
    submission_subset: ArrayLike,
    curve: Curve = DEFAULT_CURVE,
    reference: str = "subset",
    aggregate: str = "mean",
    ties: str = "better",
    seed: int = 0,
    *,
    points: Points = None,
    floors: Floors = None,
    published: ArrayLike | None = None,
    spot_checks: ArrayLike | None = None,
    scale: Scale = None,
    subset: int | None = None,
    sections: ArrayLike | None = None,
) -> Grades:
    """Score and curve each subset from the reviews that were written outside it.

    Parameters
    ----------
    reviews : array_like, shape (n, 3)
        A row (reviewer, submission, score) for each finished review.
    reviewer_subset, submission_subset : array_like of int
        Each one's subset, as `assign` or `top_up` returned them. A submission in subset -1 is
        not graded.
    curve : mapping of str to float, Target or None, optional
        Each letter's share, best first; a mean and spread; or no curve. The default gives A, B,
        C and D to 20%, 30%, 35% and 15%.
    reference : {"subset", "class"}, optional
        Rank a submission in its subset, or in the whole class as scored from outside its subset.
    aggregate : {"mean", "median", "calibrated"}, optional
        How reviews become a score. "calibrated" corrects for harsh and lenient reviewers.
    ties : {"better", "lottery"}, optional
        Equal scores share the better letter, or draw lots.
    seed : int, optional
        For the lottery and for rounding quotas. Fix it before reviewing starts.
    points : mapping of str to float, optional
        Each letter's gradebook points.
    floors : mapping of str to float, optional
        The score that earns each letter whatever its rank. With floors the curve never lowers a
        grade: points are also at least the score, so give both on one scale.
    published : array_like of bool, optional
        False for each review that came from a top-up. It then counts only for its own
        submission's subset.
    spot_checks : array_like, shape (m, 2), optional
        Rows (submission, staff score), which "calibrated" takes as the truth.
    scale : (float, float), optional
        The lowest and highest possible score. A score outside it is refused, and calibration
        and a `Target` stay within it.
    subset : int, optional
        Grade only this subset, and leave the other entries blank.
    sections : array_like of int, optional
        Each submission's section. It is then ranked and scaled only among the part of its
        `reference` that is in that section. One in section -1 is ranked among all. Scores do not
        change. No review may have a say in who is in which section.

    Returns
    -------
    Grades
        Scores, percentiles, letters, points and cut-offs, with an entry for each submission.

    Raises
    ------
    InvalidInput
        If an argument has the wrong shape, type or value.

    See Also
    --------
    grade_table : The same for reviews that were assigned in any other way.
    audit : Test the guarantee on these reviews.

    Notes
    -----
    A subset's grades are the same, bit for bit, whatever its members write and whether or not
    they write it [1]_. A review written inside its own subset is dropped. Each subset costs
    about one pass over the reviews and one sort of the scores.

    References
    ----------
    .. [1] K. Dhull, S. Jecmen, P. Kothari and N. B. Shah, "Strategyproofing Peer Assessment via
       Partitioning", arXiv:2201.10631, 2022.

    Examples
    --------
    Four students each review the next two. Each is a subset, and is ranked among the class.

    >>> import spassign
    >>> quality = [95, 92, 70, 60]
    >>> reviews = [(i, j % 4, quality[j % 4]) for i in range(4) for j in (i + 1, i + 2)]
    >>> subsets = [0, 1, 2, 3]
    >>> spassign.grade(reviews, subsets, subsets, reference="class").letters.tolist()
    ['A', 'B', 'C', 'D']

    With a floor, 92 is an A however many did better.

    >>> floors = {"A": 90, "B": 80, "C": 70}
    >>> spassign.grade(reviews, subsets, subsets, reference="class", floors=floors).letters.tolist()
    ['A', 'A', 'C', 'D']

    In two sections, each is ranked against one other.

    >>> options = {"reference": "class", "sections": [0, 0, 1, 1]}
    >>> spassign.grade(reviews, subsets, subsets, **options).percentiles.tolist()
    [75.0, 25.0, 75.0, 25.0]
    """
    everyone = ClassReviews.checked(
        reviews, reviewer_subset, submission_subset, published, spot_checks
    )
    rules = Rules.checked(
        everyone,
        curve=curve,
        reference=reference,
        aggregate=aggregate,
        ties=ties,
        seed=seed,
        points=points,
        floors=floors,
        scale=scale,
        sections=sections,
    )
    return rules.grade(everyone, everyone.chosen_subsets(subset))


def grade_subset(
    subset: int,
    reviews: ArrayLike,
    reviewer_subset: ArrayLike,
    submission_subset: ArrayLike,
    curve: Curve = DEFAULT_CURVE,
    reference: str = "subset",
    aggregate: str = "mean",
    ties: str = "better",
    seed: int = 0,
    *,
    points: Points = None,
    floors: Floors = None,
    published: ArrayLike | None = None,
    spot_checks: ArrayLike | None = None,
    scale: Scale = None,
    sections: ArrayLike | None = None,
) -> Grades:
    """Grade one subset, as a worker does when subsets are graded side by side.

    Parameters
    ----------
    subset : int
        The subset to grade.
    reviews, reviewer_subset, submission_subset, curve, reference, aggregate, ties, seed
        As for `grade`.
    points, floors, published, spot_checks, scale, sections
        As for `grade`.

    Returns
    -------
    Grades
        What `grade` gives for this subset's submissions. The other entries are blank.

    Examples
    --------
    >>> import spassign
    >>> reviews = [(0, 1, 80), (1, 0, 60)]
    >>> spassign.grade_subset(1, reviews, [0, 1], [0, 1], curve=None).points.tolist()
    [nan, 80.0]
    """
    return grade(
        reviews,
        reviewer_subset,
        submission_subset,
        curve,
        reference,
        aggregate,
        ties,
        seed,
        points=points,
        floors=floors,
        published=published,
        spot_checks=spot_checks,
        scale=scale,
        sections=sections,
        subset=as_integer(subset, "subset"),
    )
