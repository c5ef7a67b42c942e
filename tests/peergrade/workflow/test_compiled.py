"""A compiled query gives what the same queryset would."""

from datetime import timedelta

import pytest
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.db import connection
from django.utils import timezone

from peergrade.models import Enrolment, Homework, Level, Review
from peergrade.site import session_store
from peergrade.workflow.runtime.compiled import compiled
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.setup import review_deadlines, rubrics
from tests.room import Room

pytestmark = pytest.mark.usefixtures("commits")


def test_it_is_built_once_and_reads_afresh_each_time():
    room, built = Room(2), []

    @compiled
    def person(course, pk):
        built.append(pk)
        return Enrolment.objects.filter(pk=pk, course=course).select_related("user")

    one, other = room.students
    assert person(room.course.pk, one.pk) == [one]
    assert person(room.course.pk, other.pk)[0].user == other.user
    Enrolment.objects.filter(pk=one.pk).update(name="Changed")
    assert person(room.course.pk, one.pk)[0].name == "Changed"
    assert len(built) == 1
    assert person(room.course.pk, None) == person(room.course.pk, 10**30) == []


def test_it_takes_uuids_moments_and_text():
    review = Room().hand_in().assign().homework.reviews.first()

    @compiled
    def assigned(pk, since, origin):
        found = Review.objects.filter(pk=pk, assigned_at__gte=since, origin=origin)
        return found.values_list("pk", "assigned_at")

    at = review.assigned_at
    assert assigned(review.pk, at, "published") == [(review.pk, at)]
    assert assigned(review.pk, at + timedelta(microseconds=1), "published") == []
    assert assigned(review.pk, at, "' OR ''='") == []


def test_postgresql_keeps_its_plan():
    if connection.vendor != "postgresql":
        pytest.skip("Only PostgreSQL prepares statements")
    titles = compiled(lambda pk: Homework.objects.filter(pk=pk).values_list("title", "seed"))
    for pk in range(3):
        titles(pk)
    with connection.cursor() as cursor:
        cursor.execute("SELECT statement FROM pg_prepared_statements")
        assert any('AS "seed"' in statement for (statement,) in cursor)


def test_a_session_from_djangos_own_store_opens_until_it_expires():
    earlier = SessionStore()
    earlier["who"] = "someone"
    earlier.create()
    assert session_store.SessionStore(earlier.session_key)["who"] == "someone"
    Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1))
    expired = session_store.SessionStore(earlier.session_key)
    assert (expired.get("who"), expired.session_key) == (None, None)


def test_a_lock_reloads_the_homework_and_forgets_what_it_had_read():
    room = Room()
    stale = Homework.objects.get(pk=room.homework.pk)
    assert not hasattr(stale, "assignment")
    room.hand_in().assign()
    with locked(stale, shared=True):
        assert stale.is_published
        assert stale.assignment == room.homework.assignment


def test_criteria_come_in_order_with_their_levels():
    homework = Room(0).homework
    levelled = homework.criteria.create(title="Levelled", position=1)
    Level.objects.bulk_create(Level(criterion=levelled, points=n, description="x") for n in (4, 0))
    criteria = rubrics.criteria_of(homework)
    assert criteria == list(homework.criteria.all())
    assert [[str(level) for level in each.scale] for each in criteria] == [[], ["0: x", "4: x"]]


@pytest.mark.parametrize("days", [-1, 1])
def test_the_short_ways_to_an_open_review_agree_with_the_full_rule(days):
    room, now = Room().in_sections(A=4).hand_in().assign(), timezone.now()
    homework = room.homework
    homework.reviews_due_at = now + timedelta(days)
    homework.section_dates.create(
        section=room.students[0].section, reviews_due_at=now - timedelta(days)
    )
    for student in (room.students[0], room.students[-1]):
        withdrawn, reopened, _plain = room.reviews_by(student)
        Review.objects.filter(pk=withdrawn.pk).update(withdrawn_at=now)
        Review.objects.filter(pk=reopened.pk).update(open_until=now + timedelta(1))
    still_open = list(review_deadlines.open_reviews(homework).order_by("assigned_at", "pk"))
    assert {
        each for each in homework.reviews.all() if review_deadlines.review_is_open(each)
    } == set(still_open)
    for student in room.students:
        theirs = [each for each in still_open if each.reviewer_id == student.pk]
        assert review_deadlines.waiting_reviews(homework, student) == theirs
