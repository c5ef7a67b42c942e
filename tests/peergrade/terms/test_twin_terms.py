"""The promise, on the whole app: nothing that a student does after publication moves their grade.

One generated term is played twice through the pages. Classmates and staff do the same in both. The
student does nothing in the first, and random things in the second. A feature that gives students
something new to do adds a method to `Student`.
"""

from random import Random

import pytest
from django.test import Client

from peergrade.models import Aggregate, Curve, Flag, Method, Reference, Role, Ties
from peergrade.workflow import clock
from peergrade.workflow.reviewing import reactions
from peergrade.workflow.roster import expertise, links, people
from peergrade.workflow.setup import review_deadlines
from spassign.grading.evidence import ClassReviews
from tests.room import rolled_back, spread_of_marks
from tests.routes import in_place

pytestmark = pytest.mark.slow

DAYS = 8
REVIEWS_DUE = 2.5


def actions_of(actor):
    return [getattr(actor, name) for name in vars(type(actor)) if not name.startswith("_")]


def open_reviews(room, person):
    room.homework.refresh_from_db()
    found = review_deadlines.open_reviews(room.homework).filter(reviewer=person)
    return list(found.order_by("submission_id"))


class Student:
    """All that a student can do after publication. Each method is one action."""

    def __init__(self, room, me, seed):
        self._room, self._me, self._random = room, me, Random(seed)

    def _review(self):
        mine = self._room.reviews_by(self._me)
        return self._random.choice(sorted(mine, key=lambda each: each.submission_id))

    def _post(self, route, *args, **data):
        response = self._room.post(self._me, route, *args, **data)
        assert response.status_code in (200, 204, 302, 403, 409), (route, response.status_code)

    def rerate_themselves(self):
        topics = self._room.course.topics.all()
        ratings = {f"topic_{topic.pk}": self._random.choice([0, 4]) for topic in topics}
        self._post("my_expertise", self._room.course, background="Essay 3. " * 9, **ratings)

    def send_a_review(self):
        self._post("review", self._review(), **self._room.answers(self._random.choice([0, 10])))

    def send_every_review(self):
        for review in open_reviews(self._room, self._me):
            self._post("review", review, **self._room.answers(0))

    def read_the_work(self):
        self._room.get(self._me, "review", self._review())

    def save_a_draft(self):
        self._post("draft", self._review(), tab="a" * 32, comment="Generated draft.")

    def comment_in_place(self):
        review = self._review()
        self._post("review", review, annotations=in_place(review), **self._room.answers(0))

    def flag_the_work(self):
        self._post("flag_work", self._review(), kind=Flag.Kind.RECOGNISED, text="Generated.")

    def try_to_hand_in_again(self):
        topic = self._random.choice(list(self._room.course.topics.all()))
        self._post("hand_in", text="Generated essay 3.", topics=[topic.pk])

    def declare_their_work_final(self):
        self._post("final")

    def practise(self):
        example = self._room.homework.examples.get()
        self._post("practice", self._room.homework, example, **self._room.answers(0))

    def assess_their_own_work(self):
        self._post("self_assessment", **self._room.answers(10))

    def rate_their_reviews(self):
        received = reactions.received(self._room.homework, self._me)
        self._post(
            "rate", **{reactions.key(each): self._random.choice([0, 3]) for each in received}
        )

    def take_another_place(self):
        email = f"double{self._random.random()}@example.edu"
        join = self._room.url("join", self._room.course.join_token)
        answer = Client().post(
            join, {"name": "Double", "email": email, "password": "long enough 1"}
        )
        assert answer.status_code == 302


class World:
    """What classmates and staff do. Each choice is of a person, and never of a state."""

    def __init__(self, room, me, seed, days):
        self._room, self._random, self._days = room, Random(seed), days
        self._classmates = [each for each in room.students if each != me]
        self._outsiders = [each for each in self._classmates if each.team != me.team or not me.team]

    def _staff(self, route, *args, **data):
        response = self._room.post(self._room.instructor, route, *args, **data)
        assert response.status_code == 302, (route, response.status_code)

    def _write(self, person):
        person.refresh_from_db()
        for review in open_reviews(self._room, person) if person.active else ():
            if not review.finished_at:
                answers = self._room.answers(spread_of_marks(review))
                self._room.post(person, "review", review, **answers)

    def classmates_review(self):
        for person in self._random.sample(self._outsiders, 3):
            self._write(person)

    def staff_review(self):
        self._write(self._random.choice(self._room.assistants))

    def a_latecomer_hands_in(self):
        person = self._random.choice(self._room.latecomers)
        person.refresh_from_db()
        if person.active and not self._room.homework.authorships.filter(enrolment=person).exists():
            self._staff("extensions", student=f"#{person.pk}", due_at=self._days.typed(DAYS))
            self._room.post(person, "hand_in", text="Generated late essay.")
            self._room.post(person, "final")

    def somebody_leaves_or_returns(self):
        person = self._random.choice([*self._outsiders, *self._room.assistants * 3])
        person.refresh_from_db()
        self._staff("drop" if person.active else "restore", self._room.course, person)

    def a_conflict_is_recorded(self):
        first, second = self._random.sample(self._outsiders, 2)
        people.add_conflict(first, second, self._room.instructor)

    def staff_give_up_on_a_reviewer(self):
        self._staff("replace_reviewer", self._room.homework, self._random.choice(self._outsiders))

    def staff_set_a_reviewer_aside_or_undo_it(self):
        route = self._random.choice(["set_aside", "set_aside", "trust"])
        self._staff(route, self._room.homework, self._random.choice(self._outsiders))

    def staff_answer_flags(self):
        for flag in Flag.objects.filter(submission__homework=self._room.homework, answered_at=None):
            self._staff("answer", self._room.homework, flag, answer="Generated.", take_back="on")


def published_room(make_room, days, seed, students, **options):
    room = make_room(
        students, seed=seed, due_at=days(0.5), reviews_due_at=days(REVIEWS_DUE), **options
    )
    extras = {"rate_reviews": True, "self_assessment": True, "closeness_weight": 1}
    room.post(room.instructor, "reviewing", helpfulness_weight=1, **extras)
    room.post(
        room.instructor, "new_example", title="Generated", text="An essay.", **room.answers(5)
    )
    room.latecomers = [room.add_student() for _ in range(3)]
    room.assistants = [room.ta, *(room.add_student(role=Role.TA) for _ in range(2))]
    del room.students[-2:]
    topics = expertise.add_topics(room.course, ["Graphs", "Trees"], None).values()
    for number, student in enumerate(room.students):
        expertise.describe(student, dict.fromkeys(topics, number % 3 / 2), "", None)
    links.set_join_link(room.course, room.instructor, enabled=True)
    return room.hand_in(room.students[:students]).assign()


def play(room, days, seed, conduct):
    """Returns the student's grade and reviewers, and all that came of the term for the others."""
    me = room.students[seed % 4]
    world, student = World(room, me, seed, days), conduct and Student(room, me, conduct)
    script, whim = Random(seed), Random(conduct)
    with rolled_back():
        for day in range(1, DAYS):
            days.travel(day)
            clock.tick()
            for action in whim.sample(actions_of(student), 4) if student else ():
                action()
            for event in [world.classmates_review, *script.sample(actions_of(world), 3)]:
                event()
            if day > REVIEWS_DUE:
                world._staff("top_up")
        for person in [room.instructor, *room.assistants]:
            world._write(person)
        world._staff("compute")
        world._staff("release", seen=room.homework.gradings.get().pk)
        room.post(me, "rate", skip="")
        grade = room.get(me, "my_grade").context["grade"]
        reviewers = sorted(grade.submission.reviews.values_list("reviewer__name", "score"), key=str)
        everything = sorted(room.homework.reviews.values_list("reviewer__name", "score"), key=str)
    room.homework.refresh_from_db()
    room._clients.clear()
    return (grade.score, grade.percentile, grade.letter, grade.points, reviewers), everything


PAPER = {"reference": Reference.SUBSET, "curve": Curve.LETTERS, "ties": Ties.LOTTERY}


@pytest.mark.parametrize(
    ("seed", "students", "options"),
    [
        (1, 12, {}),
        (2, 6, {"curve": Curve.LETTERS}),
        (3, 14, {"teams": [2] * 7, "aggregate": Aggregate.CALIBRATED, "spot_checks": 2}),
        (4, 12, {"method": Method.AUTO, **PAPER}),
        (5, 10, {"method": Method.MULTI, "curve": Curve.TARGET, "chance_cap": 1}),
    ],
    ids=["defaults", "six students", "teams", "the paper's way", "no cap"],
)
def test_a_students_own_acts_do_not_move_their_grade(make_room, days, seed, students, options):
    room = published_room(make_room, days, seed, students, **options)
    (idle, others), (busy, changed) = (play(room, days, seed, conduct) for conduct in (0, seed))
    assert idle[0] is not None
    assert busy == idle
    assert changed != others


def test_the_same_terms_differ_on_an_ordinary_curve(make_room, days, monkeypatch):
    monkeypatch.setattr(ClassReviews, "evidence_for", lambda self, subset: self.everything)
    monkeypatch.setattr("spassign.grading.audits.Audit.ok", True)
    room = published_room(make_room, days, 2, 6)
    assert play(room, days, 2, 0)[0] != play(room, days, 2, 2)[0]
