"""Curves, the preview, corrections, the queue and the audit."""

import json

import pytest
from django.db.models import TextField
from django.db.models.functions import Cast
from pytest_django.asserts import assertContains, assertNotContains

from peergrade import api
from peergrade.models import Action, Flag, Phase
from spassign.cli import main as spassign_command


def curve_fields(letters=(), **changes):
    fields = {"curve": "letters", "target_mean": 80, "target_spread": 8, "review_credit": 0}
    fields |= {"reference": "subset", "aggregate": "mean", "ties": "better", "spot_checks": 6}
    fields |= {"form-TOTAL_FORMS": len(letters), "form-INITIAL_FORMS": 0}
    for at, letter in enumerate(letters):
        fields |= dict(
            zip((f"form-{at}-{key}" for key in ("name", "quota", "points")), letter, strict=True)
        )
    return fields | changes


def release(room, **fields):
    return room.post(room.instructor, "release", seen=room.homework.gradings.last().pk, **fields)


def test_letters_of_ones_own_with_their_points(room):
    letters = [("Merit", 25, 90), ("Pass", 75, 60)]
    room.post(room.instructor, "curve", **curve_fields(letters, ties="lottery"))
    room.play(Phase.GRADING)
    outcomes = sorted(room.grade_of(student).outcome for student in room.students)
    assert outcomes == [("Merit", 90)] * 2 + [("Pass", 60)] * 6


@pytest.mark.parametrize(
    ("letters", "complaint"),
    [
        ([("A", 50, 90), ("B", 30, 60)], "add up to 80%"),
        ([("A", 50, 90), ("A", 50, 60)], "only once"),
        ([("B", 50, 60), ("A", 50, 90)], "best letter first"),
    ],
)
def test_a_bad_curve_changes_nothing(make_room, letters, complaint):
    room = make_room(students=0)
    assertContains(
        room.post(room.instructor, "curve", **curve_fields(letters, ties="lottery")), complaint
    )
    assert (room.homework.ties, room.homework.letters.count()) == ("better", 4)


def test_a_target_curve_gives_each_subset_the_mean(room):
    room.post(room.instructor, "curve", **curve_fields(curve="target", target_mean=70))
    room.play(Phase.RELEASED)
    for subset in (0, 1):
        points = [row[-1] for row in room.grades_in(subset)]
        assert sum(points) / len(points) == pytest.approx(70)
    assertContains(room.get(room.students[0], "my_grade"), "scaled to a mean of 70")


def test_staff_see_actual_shares_beside_quotas_and_are_warned(make_room):
    room = make_room(students=10, method="auto")
    room.hand_in().assign().review(lambda review: 9 if review.submission_subset else 3).grade()
    page = room.get(room.instructor, "grades")
    best = page.context["summary"].letters[0]
    assert (best.name, best.quota, best.share, best.count) == ("A", pytest.approx(0.2), 1, 10)
    assert best.cut_off_range == (30, 90)
    assertContains(page, "curving each subset by itself gives some students a worse grade")


def test_spot_checks_are_drawn_at_publication_and_shift_the_scores(make_room):
    room = make_room(students=12, aggregate="calibrated", spot_checks=4, curve="none")
    room.hand_in().assign()
    checks = room.homework.reviews.filter(origin="spot_check")
    assert sorted(check.reviewer_id for check in checks) == sorted(
        [room.instructor.pk, room.ta.pk] * 2
    )
    room.review(9, room.homework.reviews.peer())
    for check in checks:
        room.post(check.reviewer, "review", check, **room.answers(6))
    room.grade()
    assert all(60 <= room.grade_of(student).score < 75 for student in room.students)


def test_credit_for_reviewing_is_a_separate_figure_added_after_the_curve(make_room):
    room = make_room(curve="none", review_credit=6, reviewing_share=0).hand_in().assign()
    student = room.students[0]
    room.review(7, room.homework.reviews.exclude(pk=room.reviews_by(student)[0].pk))
    room.grade().release()
    result = next(each for each in api.released_grades(room.homework) if each.enrolment == student)
    assert (result.points, result.credit, result.total) == (70, 4, 74)
    assertContains(room.get(student, "my_grade"), "Credit for 2 of 3 reviews")


def test_a_preview_that_is_out_of_date_cannot_be_released(room):
    room.play(Phase.GRADING)
    seen = room.homework.gradings.get().pk
    review = room.reviews_by(room.students[0])[0]
    room.post(room.ta, "reopen", room.homework, review)
    room.post(review.reviewer, "review", review, **room.answers(1))

    assertContains(release(room), "Grade again", status_code=409)
    room.post(room.ta, "compute")
    assertContains(
        room.post(room.instructor, "release", seen=seen), "graded again", status_code=409
    )
    assert release(room).status_code == 302
    assertContains(release(room), "released already", status_code=409)


def test_a_ta_cannot_close_the_reviews(room):
    assert room.hand_in().assign().post(room.ta, "compute").status_code == 409
    assert room.homework.phase == Phase.REVIEWING


def test_a_correction_is_a_new_logged_version_that_shows_who_is_affected(room, mailoutbox):
    room.play(Phase.RELEASED)
    student = room.students[0]
    before = room.grade_of(student)
    mailoutbox.clear()

    room.post(
        room.ta, "override", room.homework, room.work_of(student), points=12, reason="Copied."
    )

    assert room.get(student, "my_grade").context["grade"] == before
    assert [row[0] for row in room.get(room.ta, "grades").context["changed"]] == [before.submission]
    assertContains(release(room), "Give a reason", status_code=409)
    release(room, reason="After a hearing.")
    assertContains(room.get(student, "my_grade"), "After a hearing.")
    assert api.released_grades(room.homework)[0].points == 12
    assert [message.to for message in mailoutbox] == [[student.email]]
    assert room.course.log.filter(action=Action.RELEASED).last().detail == "2 After a hearing."
    before.refresh_from_db()
    assert before.override is None

    room.post(room.ta, "lift_override", room.homework, before.submission)
    release(room, reason="Cleared.")
    assert room.grade_of(student).outcome == before.outcome


def test_the_bundle_is_pseudonymous_and_checks_out_offline(room, tmp_path):
    room.play(Phase.RELEASED)
    audit = room.get(room.ta, "audit", room.homework, 1)
    assert [trial.moved for trial in audit.context["trials"]] == [0] * 3 * 8
    assert any(trial.moved_elsewhere for trial in audit.context["trials"])
    bundle, path = room.get(room.ta, "bundle", room.homework, 1), tmp_path / "bundle.json"
    assertNotContains(bundle, "upil")

    path.write_bytes(bundle.content)
    assert spassign_command(["verify", str(path)]) == 0
    forged = bundle.json()
    forged["grades"][0]["points"] += 1
    path.write_text(json.dumps(forged))
    assert spassign_command(["verify", str(path)]) == 1


def test_a_flagged_submission_goes_to_another_reviewer(make_room, mailoutbox):
    room = make_room(students=12).hand_in().assign()
    review = room.reviews_by(student := room.students[0])[0]
    for _twice in range(2):
        room.post(student, "flag_work", review, kind="recognised", text="My flatmate's.")
    assertContains(room.get(room.ta, "queue"), "My flatmate", count=1)

    room.post(
        room.ta, "answer", room.homework, Flag.objects.get(), answer="Thanks.", take_back="on"
    )

    assert review not in room.reviews_by(student)
    assert review.submission.reviews.not_withdrawn().count() == 3
    assertContains(room.get(student, "homework"), "Thanks.")
    assert any("answered" in each.subject and each.to == [student.email] for each in mailoutbox)
    assertContains(room.get(room.ta, "queue"), "Nothing needs your attention")


def test_an_abusive_review_is_hidden_at_once_and_stops_counting_by_a_correction(room):
    room.hand_in().assign()
    author = room.students[0]
    rude = room.work_of(author).reviews.order_by("pk").first()
    room.post(rude.reviewer, "review", rude, **room.answers(0, "Rubbish."))
    room.review(9).grade().release()

    room.post(author, "flag_review", room.homework, 1, text="It is rude.")
    room.post(room.ta, "answer", room.homework, Flag.objects.get(), answer="It is.", take_back="on")

    assertNotContains(room.get(author, "my_grade"), "Rubbish")
    assertContains(room.get(author, "my_grade"), "<strong>60</strong>")
    room.post(room.ta, "compute")
    release(room, reason="A review was set aside.")
    assertContains(room.get(author, "my_grade"), "<strong>90</strong> out of 100, from 2 reviews")


def test_appeals_and_reviewers_far_apart_wait_in_the_queue(room):
    room.hand_in().assign()
    author = room.students[0]
    work = room.work_of(author)
    room.review(2, work.reviews.all()[:1]).review(8).grade().release()
    room.homework.reviews.update(comment=Cast("submission", TextField()))  # So that none is pasted.
    room.post(author, "appeal", text="One reviewer misread it.")

    queue = room.get(room.ta, "queue").context
    assert (list(queue["far_apart"]), queue["flags"][0].kind) == ([work], "appeal")
    room.post(room.ta, "accept", room.homework, work)
    room.post(room.ta, "answer", room.homework, queue["flags"][0], answer="It stands.")
    assert room.get(room.ta, "homework").context["needs_person"] == 0


def test_a_discarded_correction_does_not_come_back_with_the_next(room):
    room.play(Phase.GRADING)
    first, second = (room.work_of(student) for student in room.students[:2])
    room.post(room.ta, "override", room.homework, first, points=40, reason="Released with it.")
    release(room)
    room.post(room.ta, "override", room.homework, first, points=1, reason="A mistake.")
    room.post(room.instructor, "discard")
    room.post(room.ta, "override", room.homework, second, points=99, reason="Meant.")
    release(room, reason="An appeal.")
    assert [result.points for result in api.released_grades(room.homework)[:2]] == [40, 99]


def test_released_credit_changes_only_by_a_correction(make_room, mailoutbox):
    room = make_room(curve="none", review_credit=6, reviewing_share=0).hand_in().assign()
    missed = room.reviews_by(room.students[0])[0]
    room.review(7, room.homework.reviews.exclude(pk=missed.pk)).grade().release()

    def credits():
        return [result.credit for result in api.released_grades(room.homework)[:2]]

    room.post(room.instructor, "curve", **curve_fields(curve="none", review_credit=3))
    room.post(room.ta, "swap", room.homework, missed)
    assert credits() == [4, 6]
    room.post(room.ta, "compute")
    assertContains(room.get(room.ta, "grades"), "Everyone: what reviewing or lateness counts for")
    mailoutbox.clear()
    release(room, reason="Less credit.")
    assert (credits(), len(mailoutbox)) == ([3, 3], 8)


def test_a_top_up_that_the_release_cuts_short_costs_no_credit(make_room):
    room = make_room(students=12, review_credit=6).hand_in().assign()
    idle = room.students[0]
    room.review(which=room.homework.reviews.exclude(reviewer=idle)).grade()
    room.post(room.ta, "top_up")
    room.release()
    credit = {result.enrolment: result.credit for result in api.released_grades(room.homework)}
    assert credit == dict.fromkeys(room.students, 6) | {idle: 0}


def test_two_subsets_cannot_be_ranked_among_the_class_afterwards(make_room):
    room = make_room(method="auto").hand_in().assign()
    assertContains(
        room.post(room.instructor, "curve", **curve_fields(reference="class")), "has fewer"
    )
