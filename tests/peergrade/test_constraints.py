"""What the models and the database refuse, whoever asks."""

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import F, ProtectedError

from peergrade.models import Authorship, Phase, Review
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.setup import phases


@pytest.fixture
def inside(room):
    """A reviewer and another's submission in the same subset."""
    room.homework = room.add_homework(method="auto")
    room.hand_in().assign()
    first, second, *_others = room.homework.submissions.filter(subset=0)
    return {"reviewer": first.authors.get(), "submission": second}


def test_no_write_path_stores_a_pair_inside_a_subset(room, inside):
    moved = room.homework.reviews.first()
    moved.reviewer, moved.submission = inside.values()
    for write in (
        lambda: Review.objects.create(**inside),
        lambda: Review.objects.bulk_create([Review(**inside)]),
        lambda: Review.objects.update(reviewer=inside["reviewer"]),
        lambda: Review.objects.bulk_update([moved], ["reviewer", "submission"]),
        lambda: moved.save(update_fields=["reviewer", "submission"]),
        moved.save,
    ):
        with pytest.raises(ValidationError), transaction.atomic():
            write()
    room.assert_no_pair_inside_a_subset()


def test_the_database_itself_refuses(room, inside):
    review = room.homework.reviews.first()
    second_work = {"enrolment": inside["reviewer"], "submission": inside["submission"]}
    for write in (
        lambda: Review.objects.update(reviewer_subset=F("submission_subset")),
        lambda: Review.objects.create(reviewer=review.reviewer, submission=review.submission),
        lambda: Review.objects.update(score=50),
        lambda: Authorship.objects.create(homework=room.homework, **second_work),
        lambda: room.homework.submissions.update(position=0),
        lambda: room.course.enrolments.update(student_id="same"),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            write()


def test_a_student_with_no_subset_cannot_be_made_a_reviewer(room, inside):
    with pytest.raises(ValidationError, match="in no subset"):
        Review.objects.create(reviewer=room.add_student(), submission=inside["submission"])


def test_deleting_cannot_take_work_along(room):
    room.hand_in()
    for row in (room.course, room.homework, room.students[0]):
        with pytest.raises(ProtectedError):
            row.delete()
    room.students[0].user.delete()
    assert room.work_of(room.students[0]).current.text


@pytest.mark.parametrize("phase", sorted(set(Phase.values) - {"assigning"}))
def test_a_homework_moves_one_way_and_one_step(make_room, phase):
    with pytest.raises(Refused, match="cannot move"):
        phases.move(make_room(students=0).homework, Phase(phase), None)
