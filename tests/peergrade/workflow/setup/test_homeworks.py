"""Rubrics, copies, the roster and the log."""

from pytest_django.asserts import assertContains

from peergrade.models import Course, Phase
from peergrade.workflow.roster import expertise
from peergrade.workflow.setup import rubrics
from peergrade.workflow.setup.rubrics import CriterionSpec

RUBRIC = [
    CriterionSpec("Proof", weight=3, levels={0: "None", 2: "Partial", 4: "Whole"}),
    CriterionSpec("Style", max_points=20, comment_required=True),
]


def test_the_editor_adds_orders_and_weighs_criteria(room):
    stored = {"stored_id": room.homework.criteria.get().pk, "title": "Style", "ORDER": 2}
    rows = [
        stored | {"weight": 1, "max_points": 20, "comment_required": "on"},
        {
            "title": "Proof",
            "weight": 3,
            "max_points": 10,
            "ORDER": 1,
            "levels": "0: None\n2: Partial\n4: Whole",
        },
    ]
    fields = {
        f"form-{at}-{name}": value for at, row in enumerate(rows) for name, value in row.items()
    }
    room.post(
        room.instructor, "rubric", **fields, **{"form-TOTAL_FORMS": 2, "form-INITIAL_FORMS": 1}
    )
    proof, style = room.homework.criteria.all()
    assert (proof.title, proof.max_points, proof.levels.count()) == ("Proof", 4, 3)

    review = room.hand_in().assign().reviews_by(student := room.students[0])[0]
    answers = {f"points_{proof.pk}": 2, f"points_{style.pk}": 20}
    assertContains(room.post(student, "review", review, **answers), "required")
    answers[f"comment_{style.pk}"] = "Neat."
    between_levels = answers | {f"points_{proof.pk}": 3}
    assertContains(room.post(student, "review", review, **between_levels), "valid choice")
    room.post(student, "review", review, **answers)
    review.refresh_from_db()
    assert review.score == 100 * (3 * 2 / 4 + 1) / 4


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


def test_people_who_come_from_an_lms_get_no_link_that_would_make_another_account(room, mailoutbox):
    Course.objects.update(entered_by_launch=True)
    room.hand_in().course.enrolments.filter(pk=room.students[0].pk).update(user=None)
    room.assign()
    assert len(mailoutbox) == 8
    assert all(
        "your learning platform" in each.body and "http" not in each.body for each in mailoutbox
    )
    assertContains(room.get(room.instructor, "people", room.course), "The roster follows your LMS")


def test_a_homework_with_work_cannot_be_deleted_or_turned_into_team_work(room):
    room.hand_in(room.students[:1])
    assert room.post(room.instructor, "delete").status_code == 409
    assertContains(room.post(room.instructor, "details", title="Essay", in_teams="on"), "switched")


def test_the_last_instructor_cannot_leave(room):
    response = room.post(room.instructor, "drop", room.course, room.instructor)
    assertContains(response, "A course needs an instructor", status_code=409)
    assert room.get(room.instructor, "people", room.course).status_code == 200


def test_a_person_is_not_added_twice(room):
    taken = room.students[0]
    for fields, complaint in (
        ({"email": taken.email.upper()}, "has this address already"),
        ({"student_id": taken.student_id}, "has that id"),
    ):
        response = room.post(
            room.instructor, "add_person", room.course, name="N", role="student", **fields
        )
        assertContains(response, complaint)
    assert room.course.enrolments.students().count() == 8


def test_lists_are_paged_and_searchable(make_room):
    room = make_room(students=60)
    assert len(room.get(room.ta, "people", room.course).context["rows"]) == 50
    assertContains(room.get(room.ta, "people", room.course, page=2), "Pupil059")
    assert list(room.get(room.ta, "people", room.course, q="ID-pupil007").context["rows"]) == [
        room.students[7]
    ]
    assert not room.get(room.ta, "people", room.course, q="%\0", page="x").context["rows"]


def test_the_log_says_who_did_what(room):
    room.post(room.instructor, "drop", room.course, room.students[0])
    (entry,) = room.get(room.ta, "log", room.course, q="dropped").context["rows"]
    assert (entry.actor, entry.subject) == (room.instructor, room.students[0])


def test_users_text_stays_text_in_pages_headers_and_mail(make_room, mailoutbox):
    title = '<b>"Q&A"</b>\r\nBcc: spy@example.edu'
    room = make_room(title=title).play(Phase.RELEASED)
    assert "<b>" not in room.get(room.students[0], "homework").text
    download = room.get(room.ta, "export_table", room.homework, "grades", "csv")
    assert "\n" not in download["Content-Disposition"]
    assert '<b>"Q&A"</b> Bcc: spy@example.edu' in mailoutbox[0].subject
    assert mailoutbox[0].bcc == []
