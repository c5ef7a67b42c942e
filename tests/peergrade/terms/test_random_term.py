"""A term of events in a seeded random order, with the promises checked after each."""

from contextlib import suppress
from datetime import timedelta
from random import Random

import pytest
from django.utils import timezone

from peergrade.models import Job, Rating, Version
from peergrade.workflow import clock
from peergrade.workflow.grades import grading
from peergrade.workflow.handing_in import extensions, submissions
from peergrade.workflow.reviewing import repairs, reviews
from peergrade.workflow.roster import people
from peergrade.workflow.runtime.errors import Refused

pytestmark = pytest.mark.classroom


class Term:
    def __init__(self, room, random, time_machine):
        self.room, self.random, self.time = room, random, time_machine
        self.homework, self.staff = room.homework, room.instructor

    def student(self):
        student = self.random.choice(self.room.students)
        student.refresh_from_db()
        return student

    def some_reviews(self, count):
        found = list(
            self.homework.reviews.not_withdrawn().order_by("reviewer", "submission", "origin")
        )
        return self.random.sample(found, min(count, len(found)))

    def late_work(self):
        submissions.hand_in(self.homework, self.room.add_student(), "A late essay.")

    def replaced_work(self):
        submissions.hand_in(self.homework, self.student(), "Another version.")

    def reviewing(self):
        for review in self.some_reviews(8):
            if review.finished_at is None:
                with suppress(Refused):
                    self.room.review(self.random.randint(0, 10), [review])

    def drop_or_return(self):
        student = self.student()
        student.active = not student.active
        people.save(student, self.staff)

    def change_of_role(self):
        student = self.student()
        student.role = "student" if student.is_staff else "ta"
        people.save(student, self.staff)

    def change_of_team(self):
        people.save(self.student(), self.staff, team=f"Team {self.random.randrange(5)}")

    def conflict(self):
        people.add_conflict(self.student(), self.student(), self.staff)

    def no_show(self):
        repairs.replace_missing(self.homework, self.staff, self.student())

    def swap(self):
        successor = self.random.choice([None, self.student()])
        repairs.take_back(*self.some_reviews(1), self.staff, successor=successor)

    def reopening(self):
        reviews.reopen(*self.some_reviews(1), self.staff)

    def extension(self):
        until = timezone.now() + timedelta(days=3)
        extensions.extend(self.homework, self.student(), self.staff, reviews_due_at=until)

    def override(self):
        work = self.some_reviews(1)[0].submission
        grading.override(work, self.staff, points=70, reason="Generated reason.")

    def a_day_passes(self):
        self.time.move_to(timezone.now() + timedelta(days=2))
        clock.tick()


EVENTS = [name for name in vars(Term) if name not in ("student", "some_reviews") and name[0] != "_"]


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (1, {"teams": (2, 1, 3, 2)}),
        (2, {"reference": "class", "aggregate": "calibrated", "ties": "lottery", "spot_checks": 3}),
    ],
)
def test_the_promises_hold_after_every_event(make_room, days, time_machine, seed, options):
    dates = {"due_at": days(1), "late_until": days(2.5), "reviews_due_at": days(3)}
    room = make_room(students=14, load=2, **dates, **options).hand_in().assign()
    term = Term(room, Random(seed), time_machine)
    events = [*EVENTS, "reviewing", "reviewing", "late_work", "a_day_passes"]
    term.random.shuffle(events)
    term.reviewing()

    def written():
        pairs = room.homework.reviews.values_list("pk", "reviewer", "submission")
        ratings = Rating.objects.values_list("review", "points", "comment")
        subsets = room.homework.submissions.in_subsets().values_list("pk", "subset")
        return {*pairs, *ratings, *subsets, *Version.objects.values_list("receipt", "text")}

    for event in events:
        before = written()
        with suppress(Refused):
            getattr(term, event)()
        assert written() >= before, event
        assert not Job.objects.exclude(state="done").exists(), event
        room.assert_guarantee()
    room.grade().release().assert_guarantee()
