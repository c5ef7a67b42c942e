"""Standbys, replacements and latecomers keep the rule for sections."""

import numpy as np
import pytest

from spassign import InvalidInput, assign, draw_standbys, top_up, verify

STUDENTS, LATE, STAFF = 30, 3, 3
SECTION = np.arange(STUDENTS + LATE) % 3


def rule(section, within, staff=0):
    return {"sections": (np.append(section, [-1] * staff), section), "within_sections": within}


def mended(seed, within, absent, *, by_expertise=False, section=SECTION):
    """Publish, and then top up for these no-shows and for one latecomer in each section."""
    similarity = np.random.default_rng(seed).random((len(SECTION) + STAFF, len(SECTION)))
    early = {"seed": seed, **rule(SECTION[:STUDENTS], within)}
    first = assign(similarity[:STUDENTS, :STUDENTS], method="many", **early)
    standbys = draw_standbys(first.pairs, first.reviewer_subset, first.submission_subset, **early)
    assert verify(
        standbys, first.reviewer_subset, first.submission_subset, **rule(SECTION[:STUDENTS], within)
    )
    return top_up(
        similarity if by_expertise else None,
        first.pairs,
        np.append(first.reviewer_subset, [-1] * (LATE + STAFF)),
        np.append(first.submission_subset, [-1] * LATE),
        load=3,
        reserves=np.arange(len(similarity)) >= len(SECTION),
        lapsed=np.isin(first.pairs[:, 0], absent),
        subset_count=len(SECTION),
        standbys=None if by_expertise else standbys,
        seed=seed,
        **rule(section, within, STAFF),
    )


def keeps(added, pairs, section, within):
    subsets = added.reviewer_subset, added.submission_subset
    return verify(pairs, *subsets, **rule(section, within, STAFF))


@pytest.mark.parametrize("by_expertise", [False, True])
@pytest.mark.parametrize("within", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_new_pairs_keep_the_rule_and_students_take_them(seed, within, by_expertise):
    added = mended(seed, within, [0, 1, 2], by_expertise=by_expertise)
    assert keeps(added, added.pairs, SECTION, within)
    assert keeps(added, added.standbys, SECTION, within)
    assert (added.extra.sum(), len(added.unfilled)) == (3 * LATE, 0)
    assert np.mean(added.pairs[:, 0] < len(SECTION)) > 0.9


@pytest.mark.parametrize("within", [True, False])
def test_after_a_move_a_standby_who_no_longer_fits_is_passed_over(within):
    moved = np.arange(len(SECTION)) // 11
    added = mended(0, within, range(6), section=moved)
    assert keeps(added, added.pairs, moved, within)
    assert not keeps(added, mended(0, within, range(6)).pairs, moved, within)
    assert not len(added.unfilled)


@pytest.mark.parametrize("within", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_a_no_show_gets_the_same_reviewers_as_if_they_had_reviewed(seed, within):
    others = range(1, 12)
    present, absent = (mended(seed, within, who).pairs for who in (others, [0, *others]))
    assert present[present[:, 1] == 0].tolist() == absent[absent[:, 1] == 0].tolist()
    assert len(absent) > len(present)


def test_a_hundredth_of_the_class_still_has_lists_and_room_for_late_work():
    everyone, section = np.arange(4000), np.arange(4000) % 100
    standbys = draw_standbys([], everyone, everyone, **rule(section, True))
    assert verify(standbys, everyone, everyone, **rule(section, True))
    assert np.bincount(standbys[:, 1], minlength=4000).min() >= 2
    has_room = np.bincount(standbys[:, 0], minlength=4000) < 3
    assert np.bincount(section[has_room]).min() >= 30


def test_bad_sections_are_refused():
    with pytest.raises(InvalidInput, match="two lists"):
        draw_standbys([], [0, 1, 2], [0, 1, 2], sections=[0, 0, 1])
    with pytest.raises(InvalidInput, match=r"sections\[1\] must be"):
        top_up(None, [], [0, 1], [0, 1], load=1, standbys=[], sections=([0, 0], [0, 0, 0]))
