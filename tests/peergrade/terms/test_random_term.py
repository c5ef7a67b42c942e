"""A term of events in a seeded random order, with the promises checked after each."""

from contextlib import contextmanager
from datetime import timedelta
from random import Random

import pytest
from django.utils import timezone

from peergrade.models import Job, PairRules, Rating, Version
from peergrade.workflow import clock
from peergrade.workflow.grades import overrides
from peergrade.workflow.handing_in import extensions, submissions
from peergrade.workflow.reviewing import repairs, reviews
from peergrade.workflow.roster import people
from peergrade.workflow.runtime.errors import Refused

pytestmark = [pytest.mark.classroom, pytest.mark.slow]


def written(homework):
    pairs = homework.reviews.values_list("pk", "reviewer", "submission")
    ratings = Rating.objects.values_list("review", "points", "comment")
    subsets = homework.submissions.in_subsets().values_list("pk", "subset")
    return {*pairs, *ratings, *subsets, *Version.objects.values_list("receipt", "text")}


def subset_of(homework, person):
    return homework.submissions.filter(authors=person).values_list("subset", flat=True).first()


def why_no_hand_in(homework, student):
    if student.is_staff or not student.active:
        return "Only this course's students"
    if subset_of(homework, student) is not None:
        return "has gone to its reviewers"
    return "The deadline has passed" if timezone.now() > homework.late_until else ""


def why_no_review(homework, review):
    extensions = homework.extensions.filter(enrolment=review.reviewer)
    ends = [homework.reviews_due_at, review.open_until, *(e.reviews_due_at for e in extensions)]
    in_time = timezone.now() <= max(filter(None, ends))
    return "" if in_time or review.reviewer.is_staff else "This review is closed"


def why_no_successor(homework, person, review):
    work = review.submission
    subset = subset_of(homework, person)
    if not person.active:
        return "not an active member"
    if subset is None and not person.is_staff:
        return "in no subset"
    if subset == work.subset:
        return "inside their own subset"
    if work.pk in PairRules(homework).too_close(person.pk):
        return "conflict of interest"
    # One that was taken back from them, this one too, is given back.
    theirs = work.reviews.peer().not_withdrawn().filter(reviewer=person).exclude(pk=review.pk)
    return "already been given" if theirs.exists() else ""


class Term:
    """Each public method is an event. A refusal that an event does not expect fails the test."""

    def __init__(self, room, random, time_machine):
        self.room, self.random, self.time = room, random, time_machine
        self.homework, self.staff = room.homework, room.instructor
        self.refusals = set()

    @contextmanager
    def _refused_if(self, reason):
        """With a reason, the step must be refused in those words and change nothing."""
        if not reason:
            yield
            return
        before = written(self.homework)
        with pytest.raises(Refused, match=reason):
            yield
        assert written(self.homework) == before
        self.refusals.add(reason)

    def _hand_in(self, student, text):
        with self._refused_if(why_no_hand_in(self.homework, student)):
            submissions.hand_in(self.homework, student, text)

    def _student(self):
        student = self.random.choice(self.room.students)
        student.refresh_from_db()
        return student

    def _some_reviews(self, count):
        found = list(
            self.homework.reviews.not_withdrawn().order_by("reviewer", "submission", "origin")
        )
        return self.random.sample(found, min(count, len(found)))

    def late_work(self):
        self._hand_in(self.room.add_student(), "A late essay.")

    def replaced_work(self):
        self._hand_in(self._student(), "Another version.")

    def work_replaced_by_extension(self):
        authors = self.room.course.enrolments.students().exclude(authorships=None)
        author = self.random.choice(list(authors.filter(active=True).order_by("pk")))
        until = timezone.now() + timedelta(hours=1)
        extension = extensions.extend(self.homework, author, self.staff, due_at=until)
        submissions.hand_in(self.homework, author, "A better version.")
        extension.delete()

    def reviewing(self):
        for review in self._some_reviews(8):
            if review.finished_at is None:
                with self._refused_if(why_no_review(self.homework, review)):
                    self.room.review(self.random.randint(0, 10), [review])

    def drop_or_return(self):
        student = self._student()
        student.active = not student.active
        people.save(student, self.staff)

    def change_of_role(self):
        student = self._student()
        student.role = "student" if student.is_staff else "ta"
        people.save(student, self.staff)

    def change_of_team(self):
        people.save(self._student(), self.staff, team=f"Team {self.random.randrange(5)}")

    def conflict(self):
        first, second = self._student(), self._student()
        with self._refused_if(first == second and "two different people"):
            people.add_conflict(first, second, self.staff)

    def no_show(self):
        repairs.replace_missing(self.homework, self.staff, self._student())

    def swap(self):
        repairs.take_back(*self._some_reviews(1), self.staff)

    def swap_to_a_chosen_person(self):
        for review in self._some_reviews(3):
            person = self._student()
            with self._refused_if(why_no_successor(self.homework, person, review)):
                repairs.take_back(review, self.staff, successor=person)

    def reopening(self):
        reviews.reopen(*self._some_reviews(1), self.staff)

    def extension(self):
        until = timezone.now() + timedelta(days=3)
        extensions.extend(self.homework, self._student(), self.staff, reviews_due_at=until)

    def override(self):
        work = self._some_reviews(1)[0].submission
        overrides.override(work, self.staff, points=70, reason="Generated reason.")

    def a_day_passes(self):
        self.time.move_to(timezone.now() + timedelta(days=2))
        clock.tick()


EVENTS = [name for name in vars(Term) if not name.startswith("_")]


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

    for event in events:
        before = written(room.homework)
        getattr(term, event)()
        assert written(room.homework) >= before, event
        assert not Job.objects.exclude(state="done").exists(), event
        room.assert_guarantee()
    assert len(term.refusals) > 1
    room.grade().release().assert_guarantee()
