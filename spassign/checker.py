"""An independent check of an assignment.

It imports nothing from the rest of spassign and works on plain lists and sets, so that a fault in
the solvers or in their input handling cannot hide itself here.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Pair = tuple[int, int]
NO_SUBSET = NO_SECTION = -1


@dataclass(frozen=True)
class Verdict:
    """The result of a check. It is true when no fault was found.

    Attributes
    ----------
    problems : tuple of str
        A sentence for each fault.
    ok : bool
        Whether there is none.
    """

    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok


@runtime_checkable
class Assigned(Protocol):
    """Anything that holds an assignment's three arrays, as a result of `assign` does."""

    @property
    def pairs(self) -> ArrayLike: ...
    @property
    def reviewer_subset(self) -> ArrayLike: ...
    @property
    def submission_subset(self) -> ArrayLike: ...


class _SparseMask(Protocol):
    """What is used here of a scipy.sparse array."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def tocoo(self) -> object: ...


class _UnreadableError(Exception):
    """An argument is too malformed for any further check to make sense."""


def verify(
    pairs: ArrayLike | Assigned,
    reviewer_subset: ArrayLike | None = None,
    submission_subset: ArrayLike | None = None,
    *,
    load: ArrayLike | None = None,
    authorship: ArrayLike | _SparseMask | None = None,
    conflicts: ArrayLike | _SparseMask | None = None,
    max_load: ArrayLike | None = None,
    sections: tuple[ArrayLike, ArrayLike] | None = None,
    within_sections: object = True,
) -> Verdict:
    """Check that an assignment keeps the guarantee and its constraints, in linear time.

    Parameters
    ----------
    pairs : array_like of int, shape (n, 2), or Assignment
        Rows (reviewer, submission), or a result of `assign` in place of all three arrays.
    reviewer_subset, submission_subset : array_like of int, optional
        Each one's subset. A submission in subset -1 is outside the assignment: it has no pairs.
    load, max_load : int or array_like of int, optional
        As in `assign`. They are checked when given.
    authorship, conflicts : array_like or sparse array of bool, optional
        As in `assign`: person i wrote submission i unless `authorship` says otherwise.
    sections : (array_like of int, array_like of int), optional
        As in `assign`.
    within_sections : bool, optional
        As in `assign`.

    Returns
    -------
    Verdict
        Every fault that was found. Malformed arguments are reported there too, and never raised.

    Notes
    -----
    No pair may be repeated, lie inside a subset, or be an author's own or a conflict, and authors
    must share their submission's subset. `max_chance` is a property of the draw, which one
    assignment cannot show.

    Examples
    --------
    >>> import spassign
    >>> spassign.verify([(0, 1), (1, 0)], [0, 1], [0, 1], load=1).ok
    True
    >>> spassign.verify([(0, 1)], [0, 0], [0, 0]).problems
    ('Reviewer 0 is assigned submission 1, inside their own subset 0.',)
    """
    if reviewer_subset is None and submission_subset is None and isinstance(pairs, Assigned):
        reviewer_subset, submission_subset = pairs.reviewer_subset, pairs.submission_subset
        pairs = pairs.pairs
    try:
        people = _subsets(reviewer_subset, "reviewer_subset")
        works = _subsets(submission_subset, "submission_subset")
        shape = len(people), len(works)
        assigned = _pairs(pairs, shape)
        written = _authorship(authorship, shape)
        barred = set() if conflicts is None else _marked(conflicts, shape, "conflicts")
        loads = _limits(load, len(works), "load")
        caps = _limits(max_load, len(people), "max_load")
        rule = None if sections is None else _sections(sections, within_sections, shape)
    except _UnreadableError as error:
        return Verdict((str(error),))
    return Verdict(
        (
            *_partition_faults(written, assigned, people, works),
            *_pair_faults(assigned, people, works, written, barred),
            *_load_faults(assigned, works, loads, caps),
            *(_section_faults(assigned, *rule) if rule else ()),
        )
    )


def _partition_faults(
    written: set[Pair], assigned: list[Pair], people: list[int], works: list[int]
) -> Iterator[str]:
    reviewing = {person for person, _ in assigned}
    authors = defaultdict(list)
    for person, work in sorted(written):
        # An author who was left out, and reviews nothing, can move no grade.
        if people[person] != NO_SUBSET or person in reviewing:
            authors[work].append(person)
    for work, subset in enumerate(works):
        for person in authors[work]:
            if subset not in (NO_SUBSET, people[person]):
                yield (
                    f"Reviewer {person} is in subset {people[person]}, but wrote "
                    f"submission {work}, which is in subset {subset}."
                )


def _pair_faults(
    assigned: list[Pair], people: list[int], works: list[int], written: set[Pair], barred: set[Pair]
) -> Iterator[str]:
    for (person, work), times in Counter(assigned).items():
        pair = f"Reviewer {person} is assigned submission {work}"
        if times > 1:
            yield f"{pair} more than once."
        if (person, work) in written:
            yield f"{pair}, which they wrote."
        if (person, work) in barred:
            yield f"{pair}, despite a conflict."
        if works[work] == NO_SUBSET:
            yield f"{pair}, which is in no subset."
        elif works[work] == people[person]:
            yield f"{pair}, inside their own subset {works[work]}."


def _load_faults(
    assigned: list[Pair], works: list[int], loads: list[int], caps: list[int]
) -> Iterator[str]:
    received = Counter(work for _, work in assigned)
    for work, load in enumerate(loads):
        if received[work] != load:
            where = " is in no subset and" if works[work] == NO_SUBSET else ""
            yield f"The load is {load}, but submission {work}{where} has {received[work]}."
    given = Counter(person for person, _ in assigned)
    for person, cap in enumerate(caps):
        if given[person] > cap:
            yield f"Reviewer {person} has {given[person]} to review, but max_load is {cap}."


def _section_faults(
    assigned: list[Pair], people: list[int], works: list[int], within: bool
) -> Iterator[str]:
    for person, work in assigned:
        own, other = people[person], works[work]
        if NO_SECTION not in (own, other) and (own == other) != within:
            yield (
                f"Reviewer {person} of section {own} is assigned submission {work} of section "
                f"{other}, but reviews must be {'within' if within else 'across'} sections."
            )


def _sections(value: object, within: object, shape: Pair) -> tuple[list[int], list[int], bool]:
    if not isinstance(within, bool | np.bool_):
        raise _UnreadableError("within_sections must be True or False.")
    if not isinstance(value, tuple | list) or len(value) != 2 or any(v is None for v in value):
        raise _UnreadableError("sections must be two lists: for reviewers, and for submissions.")
    people = _limits(value[0], shape[0], "sections[0]")
    return people, _limits(value[1], shape[1], "sections[1]"), bool(within)


def _whole_numbers(value: object, name: str) -> NDArray[np.int64]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise _UnreadableError(f"{name} has rows of unequal length.") from None
    if array.dtype.kind not in "biuf" or not (np.abs(array) < 2**53).all() or (array % 1).any():
        raise _UnreadableError(f"{name} must hold only whole numbers.")
    return array.astype(np.int64)


def _subsets(value: object, name: str) -> list[int]:
    numbers = _whole_numbers(value, name)
    if numbers.ndim != 1 or (numbers < NO_SUBSET).any():
        raise _UnreadableError(f"{name} must be a list of subset numbers, with -1 for none.")
    return list(numbers.tolist())


def _pairs(value: object, shape: Pair) -> list[Pair]:
    rows = _whole_numbers(value, "pairs")
    if rows.shape != (0,) and rows.shape[1:] != (2,):
        raise _UnreadableError("pairs must be rows of (reviewer, submission).")
    pairs = [(person, work) for person, work in rows.tolist()]
    for person, work in pairs:
        if not (0 <= person < shape[0] and 0 <= work < shape[1]):
            raise _UnreadableError(
                f"The pair ({person}, {work}) is out of range for {shape[0]} reviewers and "
                f"{shape[1]} submissions."
            )
    return pairs


def _authorship(value: object, shape: Pair) -> set[Pair]:
    if value is not None:
        return _marked(value, shape, "authorship")
    if shape[0] < shape[1]:
        raise _UnreadableError("There are fewer reviewers than submissions. Pass authorship.")
    return {(index, index) for index in range(shape[1])}


def _marked(value: object, shape: Pair, name: str) -> set[Pair]:
    # A boolean matrix may be large, and needs no converted copy.
    if isinstance(value, sparse.sparray | sparse.spmatrix) or (
        isinstance(value, np.ndarray) and value.dtype == bool
    ):
        matrix = value
    else:
        matrix = _whole_numbers(value, name)
    if matrix.shape != shape:
        raise _UnreadableError(f"{name} has shape {matrix.shape}, not {shape}.")
    indices: Iterable[list[int]] = (axis.tolist() for axis in matrix.nonzero())
    return set(zip(*indices, strict=True))


def _limits(value: object, length: int, name: str) -> list[int]:
    if value is None:
        return []
    numbers = _whole_numbers(value, name)
    if numbers.shape not in ((), (length,)):
        raise _UnreadableError(f"{name} must be one number, or a list of {length}.")
    return list(np.broadcast_to(numbers, length).tolist())
