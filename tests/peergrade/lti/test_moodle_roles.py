"""Moodle calls a non-editing teacher Instructor in a launch, and Learner in the roster."""

import pytest

from peergrade.lti.models import Context
from peergrade.lti.workflow import roster
from peergrade.models import Aggregate, LogEntry, Phase, Role
from tests.peergrade.lti.fake import INSTRUCTOR
from tests.peergrade.lti.visits import enrolment

pytestmark = pytest.mark.lti


@pytest.fixture
def moodle(lms):
    lms.product = "moodle"
    return lms


def sync():
    roster.request_sync(Context.objects.get())
    assert Context.objects.get().sync_error == ""


@pytest.mark.parametrize("comes", ["first", "after a sync", "before a sync"])
def test_a_non_editing_teacher_is_an_assistant_and_stays_one(moodle, visit, later, comes):
    teacher = moodle.enrol_in_moodle("teacher", "editingteacher")
    if comes == "before a sync":
        visit().launch("teacher", teacher)
    tutor = moodle.enrol_in_moodle("tutor", "teacher")
    if comes == "after a sync":
        visit().launch("teacher", teacher)
    visit().launch("tutor", tutor)
    entries = LogEntry.objects.count()
    for _hour in range(2):
        assert (enrolment("tutor").role, enrolment("teacher").role) == (Role.TA, Role.INSTRUCTOR)
        later(minutes=61)
        assert enrolment("tutor").role == Role.TA
        visit().launch("tutor", tutor)
    assert LogEntry.objects.count() == entries


def test_an_assistant_keeps_their_reviews(moodle, visit, make_room, link_room, later):
    room = link_room(make_room(4, load=1, aggregate=Aggregate.CALIBRATED))
    room.context.members.create(enrolment=room.ta, sub="tutor")
    moodle.enrol(*(f"sub-{student.pk}" for student in room.students))
    visit().launch("tutor", moodle.enrol_in_moodle("tutor", "teacher"))
    sync()
    visit().launch("tutor", [INSTRUCTOR])
    theirs = room.play(Phase.REVIEWING).reviews_by(room.ta)
    later(minutes=61)
    visit().launch("tutor", [INSTRUCTOR])
    assert theirs
    assert room.reviews_by(room.ta) == theirs


def test_real_changes_of_role_are_followed(moodle, visit):
    visit().launch("teacher", moodle.enrol_in_moodle("teacher", "editingteacher"))
    visit().launch("ada", moodle.enrol_in_moodle("ada", "teacher"))
    for role, after_sync, after_launch in [
        ("editingteacher", Role.INSTRUCTOR, Role.INSTRUCTOR),
        ("teacher", Role.STUDENT, Role.TA),
        ("student", Role.TA, Role.STUDENT),
        ("editingteacher", Role.INSTRUCTOR, Role.INSTRUCTOR),
        ("student", Role.STUDENT, Role.STUDENT),
    ]:
        roles = moodle.enrol_in_moodle("ada", role)
        sync()
        sync()
        assert enrolment("ada").role == after_sync
        visit().launch("ada", roles)
        assert enrolment("ada").role == after_launch


def test_elsewhere_the_roster_demotes_whoever_launched_as_an_instructor(lms, visit):
    lms.enrol("teacher", roles=[INSTRUCTOR])
    lms.enrol("ada")
    for sub in ("teacher", "ada"):
        visit().launch(sub, [INSTRUCTOR])
    sync()
    assert enrolment("ada").role == Role.STUDENT
