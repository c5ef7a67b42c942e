"""`top_up`: check its arguments, admit late work, and fill the gaps in one of two ways."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from spassign.arrays import Bools, Ints, MatrixLike
from spassign.errors import InvalidInput
from spassign.inputs import LARGEST_COUNT, as_authorship, as_counts, as_flags, as_integer, as_mask
from spassign.similarity import SimilarityLike, as_similarity
from spassign.tables import as_flags_or_all, as_rows, as_subsets
from spassign.topup.by_expertise import fill_by_expertise
from spassign.topup.by_standbys import Lots, fill_from_standbys
from spassign.topup.standbys import as_section_rule
from spassign.topup.state import ClassState, admit_latecomers


@dataclass(frozen=True, eq=False)
class TopUp:
    """The result of `top_up`.

    Attributes
    ----------
    pairs : ndarray of int, shape (n, 2)
        The new rows (reviewer, submission) only.
    extra : ndarray of bool
        For each new pair, whether a latecomer gives it. Pass it back in later calls.
    reviewer_subset, submission_subset : ndarray of int
        Now with the latecomers.
    unfilled : ndarray of int
        The wanted submissions that are still short of their load.
    standbys : ndarray of int, shape (m, 2)
        The lists drawn for late work, if `standbys` was given. Append them in later calls.
    """

    pairs: Ints
    extra: Bools
    reviewer_subset: Ints
    submission_subset: Ints
    unfilled: Ints
    standbys: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))


def top_up(
    similarity: SimilarityLike | None,
    pairs: ArrayLike,
    reviewer_subset: ArrayLike,
    submission_subset: ArrayLike,
    *,
    load: ArrayLike,
    authorship: MatrixLike | None = None,
    conflicts: MatrixLike | None = None,
    reserves: ArrayLike | None = None,
    published: ArrayLike | None = None,
    lapsed: ArrayLike | None = None,
    extra: ArrayLike | None = None,
    available: ArrayLike | None = None,
    wanted: ArrayLike | None = None,
    subset_count: int | None = None,
    max_extra: int = 2,
    seed: int = 0,
    standbys: ArrayLike | None = None,
    ids: tuple[ArrayLike, ArrayLike] | None = None,
    sections: tuple[ArrayLike, ArrayLike] | None = None,
    within_sections: bool = True,
) -> TopUp:
    """Add the pairs that bring each wanted submission back to its load, and move no other.

    With `standbys`, missing reviews follow those lists, nobody is asked for more than three in
    all, and late work's pairs are random. Without, they go to the best reviewers by `similarity`,
    up to `max_extra` for each subset. Reserves get what is left.

    Parameters
    ----------
    similarity : array_like, sparse matrix, Factors or None
        As for `assign`, with rows and columns for any latecomers. Pass None with `standbys`.
    pairs : array_like, shape (n, 2)
        Every pair so far, lapsed ones too.
    reviewer_subset : array_like of int
        -1 for reserves, latecomers and others who wrote nothing.
    submission_subset : array_like of int
        -1 for late work. It joins the smallest subset with its authors, who give `load` reviews
        between them.
    load : int or array_like of int
        One number, or one for each submission.
    authorship, conflicts : array_like or sparse matrix of bool, optional
        As for `assign`.
    reserves : array_like of bool, optional
        For each reviewer: staff, who take what no student can.
    published : array_like of bool, optional
        For each pair: it was in the published assignment. By default all were.
    lapsed : array_like of bool, optional
        For each pair: it is no longer expected. It is never made again, and a student who let it
        lapse is not asked for more.
    extra : array_like of bool, optional
        For each pair: a latecomer gave it in an earlier top-up.
    available : array_like of bool, optional
        For each reviewer: False if they have dropped.
    wanted : array_like of bool, optional
        For each submission: False if it was withdrawn.
    subset_count : int, optional
        How many subsets there are, by default up to the highest in use. Count in empty ones to
        give latecomers subsets of their own.
    max_extra : int, optional
        Without `standbys`, the most top-ups that one student takes for one subset, over all calls.
    seed : int, optional
        Decides every draw and tie.
    standbys : array_like, shape (m, 2), optional
        The result of `draw_standbys`, followed by the `standbys` of earlier top-ups.
    ids : (array_like of int, array_like of int), optional
        With `standbys`, a lasting id for each reviewer and each submission, by which draws are
        keyed. Needed only if their positions can change between calls.
    sections : (array_like of int, array_like of int), optional
        The section of each reviewer and of each submission, as they are now. Only new pairs are
        bound, and a standby who no longer fits is passed over. Give reserves the section -1.
    within_sections : bool, optional
        Add pairs only within sections, or if false, only across them.

    Returns
    -------
    TopUp
        The new pairs and subsets. Calling again with them added makes no further pair.

    Raises
    ------
    InvalidInput
        If an argument has the wrong shape, type or value.

    Notes
    -----
    What a subset is given depends only on published pairs, latecomers and its own top-ups, so no
    member can steer it by reviewing or not. By expertise, that holds only if `similarity` is the
    one from before publication, and a cap on each pair's chance does not hold at all.

    Examples
    --------
    Reviewer 0 never reviews, and each of their three submissions goes to its first standby.

    >>> import numpy as np
    >>> import spassign
    >>> result = spassign.assign(np.zeros((20, 20)), method="many")
    >>> tables = result.pairs, result.reviewer_subset, result.submission_subset
    >>> standbys = spassign.draw_standbys(*tables)
    >>> lapsed = result.pairs[:, 0] == 0
    >>> added = spassign.top_up(None, *tables, load=3, lapsed=lapsed, standbys=standbys)
    >>> len(added.pairs), len(added.unfilled)
    (3, 0)
    """
    if (similarity is None) == (standbys is None):
        raise InvalidInput("Give either similarity or standbys, and None for the other.")
    matrix = None if similarity is None else as_similarity(similarity)
    lengths = (None, None) if matrix is None else matrix.shape
    reviewer_subset = as_subsets(reviewer_subset, "reviewer_subset", lengths[0])
    submission_subset = as_subsets(submission_subset, "submission_subset", lengths[1])
    shape = people, works = len(reviewer_subset), len(submission_subset)
    pairs = as_rows(pairs, "pairs", reviewer=people, submission=works)[0]
    before = ClassState(
        authorship=as_authorship(authorship, shape),
        conflicts=as_mask(conflicts, shape, "conflicts"),
        reviewer_subset=reviewer_subset,
        submission_subset=submission_subset,
        load=as_counts(load, works, "load", "submission"),
        wanted=as_flags_or_all(wanted, works, "wanted", "submission"),
        available=as_flags_or_all(available, people, "available", "reviewer"),
        reserves=as_flags(reserves, people, "reserves", "reviewer"),
        pairs=pairs,
        published=as_flags_or_all(published, len(pairs), "published", "pair"),
        lapsed=as_flags(lapsed, len(pairs), "lapsed", "pair"),
        extra=as_flags(extra, len(pairs), "extra", "pair"),
        sections=as_section_rule(sections, within_sections, shape),
    )
    max_extra = min(as_integer(max_extra, "max_extra"), LARGEST_COUNT)
    seed = as_integer(seed, "seed")

    state, owed = admit_latecomers(before, _count_subsets(before, subset_count))
    if matrix is None:
        lists = as_rows(standbys, "standbys", reviewer=people, submission=works)[0]
        state, lists = fill_from_standbys(state, owed, lists, Lots(seed, *_as_ids(ids, shape)))
    else:
        state, lists = fill_by_expertise(state, owed, matrix, max_extra, seed), pairs[:0]
    return TopUp(
        pairs=state.pairs[len(pairs) :],
        extra=state.extra[len(pairs) :],
        reviewer_subset=state.reviewer_subset,
        submission_subset=state.submission_subset,
        unfilled=np.flatnonzero(state.missing()),
        standbys=lists,
    )


def _count_subsets(state: ClassState, stated: int | None) -> int:
    used = (
        int(max(state.reviewer_subset.max(initial=0), state.submission_subset.max(initial=0))) + 1
    )
    count = used if stated is None else as_integer(stated, "subset_count", least=used)
    if count > sum(state.shape):
        raise InvalidInput(f"{count} subsets are too many for this class. Number them from 0.")
    return count


def _as_ids(ids: tuple[ArrayLike, ArrayLike] | None, shape: tuple[int, int]) -> tuple[Ints, Ints]:
    people, works = map(np.arange, shape) if ids is None else map(np.asarray, ids)
    for given, count in zip((people, works), shape, strict=True):
        if given.dtype.kind not in "iu" or given.shape != (count,) or len(set(given)) < count:
            raise InvalidInput(
                f"ids must be {shape[0]} different integers for the reviewers, and {shape[1]} for "
                "the submissions."
            )
    return people, works
