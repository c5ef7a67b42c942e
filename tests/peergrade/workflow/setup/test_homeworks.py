"""Copying, changing and deleting homeworks."""

from pytest_django.asserts import assertContains

from peergrade.models import Course, Phase
from peergrade.workflow.roster import expertise
from peergrade.workflow.setup import rubrics
from peergrade.workflow.setup.rubrics import CriterionSpec

RUBRIC = [
    CriterionSpec("Proof", weight=3, levels={0: "None", 2: "Partial", 4: "Whole"}),
    CriterionSpec("Style", max_points=20, comment_required=True),
]


def test_next_terms_course_gets_the_homeworks_and_none_of_the_work(make_room, days):
    room = make_room(load=2, due_at=days(1))
    rubrics.save(room.homework, RUBRIC, room.instructor)
    expertise.add_topics(room.course, ["Graphs"], None)
    room.hand_in().assign()

    fields = {"title": "Next term", "time_zone": "Asia/Tokyo", "like": room.course.pk}
    room.client(room.instructor).post("/courses/new/", fields)

    course = Course.objects.get(title="Next term")
    twin = course.homeworks.get()
    assert (twin.title, twin.phase, twin.load, twin.due_at) == ("Essay", Phase.DRAFT, 2, None)
    assert [spec.scoring for spec in rubrics.specs(twin)] == [spec.scoring for spec in RUBRIC]
    assert twin.seed != room.homework.seed
    assert (twin.letters.count(), course.topics.count(), course.enrolments.count()) == (4, 1, 1)
    assert not twin.submissions.exists()
    assert room.homework.criteria.count() == 2


def test_dates_out_of_order_are_refused(make_room, days):
    room = make_room(students=0)
    dates = {"due_at": days.typed(3), "reviews_due_at": days.typed(2)}
    assertContains(
        room.post(room.instructor, "details", title="Essay", **dates), "must come in order"
    )


def test_a_homework_with_work_cannot_be_deleted_or_turned_into_team_work(room):
    room.hand_in(room.students[:1])
    assert room.post(room.instructor, "delete").status_code == 409
    assertContains(room.post(room.instructor, "details", title="Essay", in_teams="on"), "switched")
