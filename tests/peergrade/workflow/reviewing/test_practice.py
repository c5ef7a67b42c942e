"""Practice, self-assessment, ratings of reviews, and the grade for reviewing that they make up."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pytest_django.asserts import assertContains, assertNotContains

from peergrade import api
from peergrade.models import Enrolment, Phase, Reaction
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.reviewing import reactions, repairs
from peergrade.workflow.setup import rubrics
from peergrade.workflow.setup.rubrics import CriterionSpec


def add_example(room, points=6, **fields):
    given = {"title": "A fair essay", "text": "A model answer.", "comment": "It lacks a thesis."}
    answer = room.post(room.instructor, "new_example", **given | room.answers(points) | fields)
    assert answer.status_code == 302
    return room.homework.examples.last()


def reviewing_grades(room):
    return {each.enrolment: each.reviewing for each in api.released_grades(room.homework)}


def rate_all(room, author, helpfulness):
    received = reactions.received(room.homework, author)
    return room.post(author, "rate", **{reactions.key(each): helpfulness for each in received})


def test_practice_opens_after_handing_in_comes_first_and_takes_one_try(make_room):
    room = make_room(practice_required=True)
    example, me = (
        add_example(room, uploads=[SimpleUploadedFile("a.py", b"x = 1")]),
        room.students[0],
    )
    for route, *more in (("practice",), ("example_file", 1)):
        assert room.get(me, route, room.homework, example, *more).status_code == 404

    review = room.hand_in().assign().reviews_by(me)[0]
    refusal = room.post(me, "review", review, **room.answers(5, "My long comment."))
    assertContains(refusal, "My long comment.", status_code=403)
    assertContains(room.get(me, "homework"), "Practise on an example")
    before = room.get(me, "practice", room.homework, example)
    assertContains(before, "A model answer.")
    assertNotContains(before, "lacks a thesis")

    room.post(me, "practice", room.homework, example, **room.answers(8))
    after = room.get(me, "practice", room.homework, example)
    assertContains(after, "lacks a thesis")
    assert after.context["closeness"] == pytest.approx(60)
    again = room.post(me, "practice", room.homework, example, **room.answers(6))
    assertContains(again, "have seen staff")
    assert room.post(me, "review", review, **room.answers(5)).status_code == 302


def test_an_example_whose_marks_no_longer_fit_the_rubric_blocks_nobody(make_room):
    room = make_room(practice_required=True)
    add_example(room)
    rubrics.save(room.homework, [CriterionSpec("Clarity", max_points=3)], room.instructor)
    assertContains(room.get(room.instructor, "reviewing"), "mark it again")
    review = room.hand_in().assign().homework.reviews.first()
    assert room.get(review.reviewer, "review", review).status_code == 200


def test_by_default_skipping_every_review_costs_a_tenth(make_room):
    room = make_room(curve="none").hand_in().assign()
    idle, busy = room.students[:2]
    room.review(8, room.homework.reviews.exclude(reviewer=idle)).grade().release()
    results = {each.enrolment: each for each in api.released_grades(room.homework)}
    assert [(results[each].points, results[each].total) for each in (idle, busy)] == [
        (80, 72),
        (80, 82),
    ]
    assertContains(room.get(idle, "my_grade"), "You sent 0 of 3 reviews")
    assertContains(room.get(room.ta, "export_table", room.homework, "grades", "csv"), ",Reviewing,")


def test_a_review_asked_for_in_anothers_place_costs_nothing(make_room):
    room = make_room(students=12).hand_in().assign()
    idle = room.students[0]
    room.review(which=room.homework.reviews.exclude(reviewer=idle))
    repairs.replace_missing(room.homework, room.instructor, idle)
    assert room.homework.reviews.filter(origin="top_up", reviewer__role="student").exists()
    grades = reviewing_grades(room.grade().release())
    assert (grades.pop(idle), set(grades.values())) == (0, {100})


def test_the_parts_are_weighted_and_one_with_nothing_to_go_by_is_left_out(make_room):
    room = make_room(rate_reviews=True, closeness_weight=1, helpfulness_weight=2)
    example, author = add_example(room), room.students[0]
    room.hand_in().assign()
    add_example(room, title="Added too late to be held against anyone")
    rated = [each.reviewer for each in room.work_of(author).reviews.all()]
    for student in (rated[0], author):
        room.post(student, "practice", room.homework, example, **room.answers(7))
    rate_all(room.review().grade(), author, 1)
    grades = reviewing_grades(room.release())
    assert grades[rated[0]] == pytest.approx((100 + 80 + 2 * 100 / 3) / 4)
    assert grades[rated[1]] == pytest.approx((100 + 0 + 2 * 100 / 3) / 4)
    assert grades[author] == pytest.approx((100 + 80) / 2)


def test_closeness_goes_by_staffs_spot_checks_and_never_by_classmates(make_room):
    room = make_room(aggregate="calibrated", spot_checks=1, completion_weight=0, closeness_weight=1)
    check = room.hand_in().assign().homework.reviews.get(origin="spot_check")
    lone, *agreeing = check.submission.reviews.peer()
    room.review(4, [check, lone]).review(10).grade().release()
    grades = reviewing_grades(room)
    assert [grades[each.reviewer] for each in (lone, *agreeing)] == [100, 0, 0]


def test_comments_are_rated_once_before_any_score_shows(make_room):
    room = make_room(rate_reviews=True, helpfulness_weight=1).hand_in().assign().review(7)
    early, late = room.students[:2]
    assert room.get(early, "rate").status_code == 302
    page = room.grade().get(early, "rate")
    assertContains(page, "Fine.", count=3)
    assertNotContains(page, "7 /")
    rate_all(room, early, 3)
    rate_all(room, early, 0)
    assert set(Reaction.objects.values_list("helpfulness", flat=True)) == {3}

    before = reviewing_grades(room.release())
    assertContains(room.get(early, "my_grade"), "70 / 100", count=3)
    assertNotContains(room.get(late, "my_grade"), "70")
    rate_all(room, late, 0)
    assertContains(room.get(late, "my_grade"), "70 / 100", count=3)
    # They may have seen their grade elsewhere by then, so it counts in no correction either.
    assert reviewing_grades(room.grade().release(reason="Again.")) == before


def test_nothing_opens_to_someone_who_can_still_change_a_review(make_room, days):
    room = make_room(rate_reviews=True).hand_in().assign()
    me = room.students[0]
    extensions.extend(room.homework, me, room.instructor, reviews_due_at=days(3))
    sent, *_unsent = mine = room.reviews_by(me)
    room.review(which=[sent, *room.homework.reviews.exclude(reviewer=me)]).grade()
    assert room.get(me, "rate").status_code == 302
    assert sent not in reactions.received(room.homework, sent.submission.authors.get())
    assert room.release().get(me, "look_back", sent).status_code == 404
    room.review(which=mine[1:])
    assertContains(room.get(me, "look_back", sent), "Another reviewer", count=2)


def test_an_author_answers_once_without_their_name_and_staff_can_hide_it(make_room):
    room = make_room(rate_reviews=True).play(Phase.RELEASED)
    me = room.students[0]
    rate_all(room, me, 2)
    review = room.work_of(me).reviews.order_by("pk").first()

    def answer(text):
        return room.post(me, "answer_review", room.homework, 1, answer=text)

    assertContains(answer(f"Thanks from {me.name}"), "must not learn")
    assert answer("You missed section 2.").status_code == 302
    assertContains(answer("And another thing."), "answered once")
    seen = room.get(review.reviewer, "look_back", review)
    assertContains(seen, "You missed section 2.")
    assertContains(seen, "Fairly helpful")
    room.post(room.ta, "hide", room.homework, review, answer="")
    assertNotContains(room.get(review.reviewer, "look_back", review), "You missed section 2.")


def test_self_assessment_is_shown_beside_the_peers_marks_and_never_counts(make_room):
    room = make_room(self_assessment=True).hand_in()
    me = room.students[0]
    for points in (9, 10):
        room.post(me, "self_assessment", **room.answers(points, "I tried hard."))
    room.assign().review(6).grade().release()
    page = room.get(me, "my_grade")
    (row,) = page.context["by_criterion"]
    assert (row.own, row.points, page.context["grade"].score) == (10, [6, 6, 6], 60)
    assertContains(
        room.get(room.ta, "submission", room.homework, room.work_of(me)), "I tried hard."
    )


def test_a_question_may_take_only_a_comment_of_a_least_length(room):
    question = CriterionSpec("What next?", is_rated=False, least_comment=20)
    rubrics.save(room.homework, [CriterionSpec("Clarity", comment_required=True), question], None)
    review = room.hand_in().assign().homework.reviews.first()
    first, second = room.homework.criteria.all()

    def send(comment, answer):
        fields = {
            f"points_{first.pk}": 5,
            f"comment_{first.pk}": comment,
            f"comment_{second.pk}": answer,
        }
        return room.post(review.reviewer, "review", review, **fields)

    assertContains(send(".", "Prove the lemma in full."), "Write a comment")
    assertContains(send("Clear.", "a" + " " * 30 + "b"), "at least 20 characters")
    assert send("Clear.", "Prove the lemma in full.").status_code == 302
    assert room.homework.reviews.finished().get().score == 50
    room.grade().release()
    assertContains(room.get(review.submission.authors.get(), "my_grade"), "Prove the lemma")


def test_practice_waits_for_a_teammate_and_meanwhile_holds_up_no_review(make_room, days):
    room = make_room(students=6, teams=[1] * 6, load=1, practice_required=True)
    example, (me, mate) = add_example(room), room.students[:2]
    room.hand_in().assign()
    extensions.extend(room.homework, mate, room.instructor, due_at=days(3))
    Enrolment.objects.filter(pk=mate.pk).update(team=me.team)
    assert room.get(me, "practice", room.homework, example).status_code == 404
    assert room.get(me, "review", room.reviews_by(me)[0]).status_code == 200
    extensions.declare_final(room.homework, mate)
    assert room.get(me, "practice", room.homework, example).status_code == 200


def test_a_homework_that_was_only_practised_on_is_not_deleted(make_room, days):
    room = make_room(students=1, due_at=days(1), publish_automatically=False)
    example = add_example(room)
    days.travel(2)
    room.post(room.students[0], "practice", room.homework, example, **room.answers(8))
    assertContains(room.post(room.instructor, "delete"), "cannot be deleted", status_code=409)
