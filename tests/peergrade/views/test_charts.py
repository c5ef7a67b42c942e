from itertools import pairwise

import pytest

from peergrade.views import charts
from peergrade.workflow.grades.distribution import LetterShare, Row, Summary


def cuts(best, letters):
    shares = [
        LetterShare(name, 0, 1, 0, [best - at / 10]) for at, name in enumerate([*letters, "F"])
    ]
    rows = [Row(0, 0, score, "", 0, False) for score in (0, 100)]
    return charts.histogram(Summary(rows, shares, 0))["cuts"]


@pytest.mark.parametrize(
    ("scores", "ends"), [([81, 93.3], (80, 94)), ([100], (99, 100)), ([0, 77], (0, 80))]
)
def test_the_chart_is_zoomed_to_the_scores(scores, ends):
    chart = charts.histogram(Summary([Row(0, 0, s, "", 0, False) for s in scores], [], 0))
    assert (chart["ticks"][0].label, chart["ticks"][-1].label) == ends
    assert len(chart["bars"]) == len(scores)


@pytest.mark.parametrize(("copies", "heights"), [(1, [125, 62.5]), (50, [125, 125, 125])])
def test_close_scores_share_a_bar_that_is_narrower_in_a_large_class(copies, heights):
    rows = [Row(0, 0, score, "", 0, False) for score in [70, 74, 90] * copies]
    chart = charts.histogram(Summary(rows, [LetterShare(n, 0, 1, 0, [90]) for n in "AB"], 0))
    assert [bar.height for bar in chart["bars"]] == heights
    assert chart["bars"][-1].x > chart["cuts"][0].x  # A score on a cut-off gets that letter.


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
    assert [cut.label for cut in cuts(80, ["Distinction"] * 6)] == [""] * 6
