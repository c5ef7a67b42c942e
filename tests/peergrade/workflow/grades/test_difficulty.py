"""What the class found hard."""

from collections import Counter

import pytest
from pytest_django.asserts import assertContains

from peergrade.models import Criterion, Tally
from peergrade.views import charts
from peergrade.workflow.grades import difficulty
from peergrade.workflow.reviewing import reviews
from peergrade.workflow.roster import people
from peergrade.workflow.setup import rubrics
from peergrade.workflow.setup.rubrics import CriterionSpec

RUBRIC = [
    CriterionSpec("Style", max_points=4),
    CriterionSpec("Logic", weight=3, levels={0: "Wrong", 2: "Patchy", 4: "Sound"}),
    CriterionSpec("Advice", is_rated=False),
]


def play(room, logic):
    """Everyone gets 4 for style. Each work's two reviews give these points for logic."""
    rubrics.save(room.homework, RUBRIC, None)
    criteria = room.hand_in().assign().homework.criteria.values_list("pk", flat=True)
    for work in room.homework.submissions.all():
        for review, points in zip(work.reviews.all(), logic, strict=True):
            answers = (reviews.Answer(each, "Fine.") for each in (4, points, None))
            reviews.finish(review, dict(zip(criteria, answers, strict=True)))
    return room.grade()


def test_distribution_agreement_and_trend(make_room):
    room = make_room(students=6, load=2)
    assertContains(room.get(room.ta, "difficulty", room.course), "Nothing to show yet")
    for student in room.students[:2]:
        people.save(student, None, section="Monday")
    first = play(room, (0, 2)).release().homework
    room.homework = room.add_homework(title="Proof", load=2)
    play(room, (4, 4))

    response = room.get(room.ta, "difficulty", room.course, homework=first.pk)
    (logic, bars), (style, _bars) = response.context["criteria"]
    assert (logic.criterion.title, logic.mean, logic.agreement, logic.mean_gap) == (
        "Logic",
        1,
        0,
        2,
    )
    assert logic.chance_agreement == pytest.approx(5 / 11)
    assert (style.share, style.agreement) == (1, 1)
    assert [(bar.description, bar.count) for bar in bars] == [
        ("Sound", 0),
        ("Patchy", 6),
        ("Wrong", 6),
    ]
    assert [name for name, _chart in response.context["trends"]] == [
        "Whole rubric",
        "Logic",
        "Style",
    ]
    assert [row for _report, row in response.context["trend_rows"]] == [
        [7 / 16, 0.25, 1],
        [1, 1, 1],
    ]
    assertContains(response, "agreed 0% of the time, where chance gives 45%")

    # As for gradings from before there were tallies.
    Tally.objects.all().delete()
    people.save(room.ta, None, limited_to=[room.students[0].section])
    for query in ({}, {"section": 0}):
        response = room.get(room.ta, "difficulty", room.course, homework=first.pk, **query)
        assert response.context["criteria"][0][0].points == {0: 2, 2: 2}


def test_a_long_scale_is_drawn_in_ranges_that_hold_every_rating(room):
    criterion = Criterion.objects.create(homework=room.homework, title="Long", max_points=100)
    bars = charts.bars(difficulty.Ratings(criterion, Counter(range(101))))
    assert [(bar.points, bar.count) for bar in bars[:2]] == [("100", 1), ("90\N{EN DASH}99", 10)]
    assert sum(bar.count for bar in bars) == 101


def test_ratings_count_once_if_sections_come_between_a_preview_and_the_release(make_room):
    room = play(make_room(students=6, load=2), (0, 2))
    (before,) = difficulty.reports(room.course)
    room.in_sections(Monday=3).release()
    assert difficulty.reports(room.course) == [before]
