from itertools import pairwise

import pytest

from peergrade.views import charts
from peergrade.workflow.grades.distribution import SubsetScores


def cuts(best, letters):
    cut_offs = [(name, best - at / 10, 1) for at, name in enumerate([*letters, "F"])]
    (chart,) = charts.histograms([SubsetScores(1, [score for _, score, _ in cut_offs], cut_offs)])
    return chart["cuts"]


@pytest.mark.parametrize("best", [100, 60, 1])
def test_labels_of_close_cut_offs_stay_apart_in_order_and_inside(best):
    letters = ["A+", "A", "A-", "Merit", "B", "C"]
    found = cuts(best, letters)

    halves = [charts.CHARACTER * len(cut.label) / 2 for cut in found]
    sides = [
        cut.label_x + way * half for cut, half in zip(found, halves, strict=True) for way in (1, -1)
    ]
    assert [cut.label for cut in found] == letters
    assert all(right > left for right, left in pairwise([charts.HISTOGRAM_WIDTH, *sides, 0]))


def test_a_label_with_room_stands_over_its_line():
    (cut,) = cuts(80, ["A"])
    assert cut.label_x == cut.x


def test_too_many_labels_are_left_to_the_caption():
    assert [cut.label for cut in cuts(80, ["Distinction"] * 5)] == [""] * 5
