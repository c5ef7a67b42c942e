"""Top up from standby lists, and then from reserves, with no regard to similarity.

Every choice here follows a fixed list or a keyed draw. None looks at what was done for another
submission's missing reviews, since a student's own no-show may be the cause of that.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np

from spassign.arrays import Bools, Ints, Sparse, mask_of_pairs
from spassign.keyed import keyed_uniform
from spassign.matching.rules import answers
from spassign.tables import NO_SUBSET
from spassign.topup.standbys import MOST_LISTS
from spassign.topup.state import ClassState

SPARE_FOR_LATE_WORK = 1  # Standbys on its list, beyond those who are asked at once.


@dataclass(frozen=True, eq=False)
class Lots:
    """A fixed random order of the people for each submission, and of the work for each person."""

    seed: int
    reviewer_ids: Ints
    submission_ids: Ints

    def people(self, work: int, among: Bools) -> Ints:
        """List these people in the order in which this submission takes them."""
        found = np.flatnonzero(among)
        draws = keyed_uniform(
            self.seed, "gets", self.reviewer_ids[found], self.submission_ids[work]
        )
        return found[draws.argsort()]

    def works(self, person: int, among: Bools) -> Ints:
        """List these submissions in the order in which this person takes them."""
        found = np.flatnonzero(among)
        draws = keyed_uniform(
            self.seed, "gives", self.reviewer_ids[person], self.submission_ids[found]
        )
        return found[draws.argsort()]


def fill_from_standbys(
    state: ClassState, owed: Ints, standbys: Ints, lots: Lots
) -> tuple[ClassState, Ints]:
    """Give latecomers their pairs, and replace missing reviews. Also returns late work's lists."""
    lists = _lists_for_late_work(state, standbys, lots)
    standbys = np.vstack([standbys, lists])
    if owed.any():
        state = state.adding(_extras(state, owed, standbys, lots), extra=True)
    return state.adding(_replacements(state, standbys, lots), extra=False), lists


def _lists_for_late_work(state: ClassState, standbys: Ints, lots: Lots) -> Ints:
    """Draw a list for each late submission that has none, from those with a place left."""
    people, works = state.reviewer_subset, state.submission_subset
    room = MOST_LISTS - np.bincount(standbys[:, 0], minlength=len(people))
    room[(people == NO_SUBSET) | state.reserves | ~state.available] = 0
    late = (works != NO_SUBSET) & (state.received(state.published) == 0) & (state.load > 0)
    late[standbys[:, 1]] = False
    forbidden = (state.authorship + state.conflicts).T.tocsr()
    rows = [np.empty((0, 2), dtype=np.int64)]
    for work in np.flatnonzero(late).tolist():
        able = (room > 0) & (people != works[work]) & ~_row(forbidden, work)
        able &= state.reviewers_for(work)
        chosen = lots.people(work, able)[: state.load[work] + SPARE_FOR_LATE_WORK]
        room[chosen] -= 1
        rows.append(np.column_stack([chosen, np.full(len(chosen), work)]))
    return np.vstack(rows)


def _extras(state: ClassState, owed: Ints, standbys: Ints, lots: Lots) -> Ints:
    """Draw the work that latecomers review, leaving their own reviewers' to the last."""
    works = state.submission_subset
    is_open = state.wanted & (works != NO_SUBSET) & (state.load > 0)
    barred = state.barred
    drawn = mask_of_pairs(np.vstack([standbys, state.pairs[state.extra]]), state.shape)
    mutual = answers(drawn, state.authorship)
    taken: dict[int, list[int]] = defaultdict(list)  # By a latecomer's subset, so by their team.
    rows: list[tuple[int, int]] = []
    for person in np.flatnonzero(owed).tolist():
        subset = state.reviewer_subset[person]
        able = is_open & (works != subset) & ~_row(barred, person) & state.works_for(person)
        able[standbys[standbys[:, 0] == person, 1]] = False
        order = lots.works(person, able)
        last = _row(mutual, person)[order] | np.isin(order, taken[subset])
        chosen = order[last.argsort(kind="stable")][: owed[person]].tolist()
        taken[subset] += chosen
        rows += [(person, work) for work in chosen]
    return np.array(rows, dtype=np.int64).reshape(-1, 2)


def _replacements(state: ClassState, standbys: Ints, lots: Lots) -> Ints:
    """Ask each short submission's standbys in turn, skipping no-shows, and then the reserves."""
    people, works = state.reviewer_subset, state.submission_subset
    missing, barred = state.missing() * (works != NO_SUBSET), state.barred.T.tocsr()
    lists: dict[int, list[int]] = defaultdict(list)
    for person, work in standbys[missing[standbys[:, 1]] > 0].tolist():
        lists[work].append(person)

    @cache
    def students_for(subset: int) -> Bools:
        return state.available & ~state.no_shows(subset) & ~np.isin(people, (subset, NO_SUBSET))

    rows: list[tuple[int, int]] = []
    for work in np.flatnonzero(missing).tolist():
        allowed = ~_row(barred, work) & state.reviewers_for(work)
        students = students_for(works[work])
        asked = [person for person in lists[work] if students[person] and allowed[person]]
        if len(asked) < missing[work]:
            asked += lots.people(work, state.reserves & state.available & allowed).tolist()
        rows += [(person, work) for person in asked[: missing[work]]]
    return np.array(rows, dtype=np.int64).reshape(-1, 2)


def _row(mask: Sparse, row: int) -> Bools:
    """One row of a CSR mask, without the cost of slicing it."""
    dense = np.zeros(mask.shape[1], dtype=bool)
    dense[mask.indices[mask.indptr[row] : mask.indptr[row + 1]]] = True
    return dense
