"""A person's role, where a platform's launches and its roster disagree on it.

Moodle has no word for an assistant. It calls a non-editing teacher Instructor in a launch and
Learner in the roster, because the two test different capabilities. So there, that pair means an
assistant. On other platforms the latest word stands.
"""

from dataclasses import replace

from peergrade.lti.claims import Person
from peergrade.lti.models import Context, Member
from peergrade.models import Role

MOODLE = "moodle"


def at_launch(context: Context, member: Member | None, person: Person) -> Person:
    """Return the person of a launch, with the role that they have here."""
    is_listed_as_student = member is not None and member.listed_role == Role.STUDENT
    if context.product == MOODLE and person.role == Role.INSTRUCTOR and is_listed_as_student:
        return replace(person, role=Role.TA)
    return person


def on_roster(context: Context, member: Member, person: Person) -> Person:
    """Return a person of the roster, with the role that they have here.

    A teacher whom the roster itself demotes is a student, until a launch says otherwise.
    """
    enrolment = member.enrolment
    came_as_staff = enrolment.active and enrolment.is_staff and member.launched_at is not None
    is_demoted = member.listed_role == Role.INSTRUCTOR
    if context.product == MOODLE and person.role == Role.STUDENT and came_as_staff:
        return person if is_demoted else replace(person, role=Role.TA)
    return person


def awaits_roster(context: Context, member: Member) -> bool:
    """Whether they came as an instructor, and the roster has yet to say that they are one."""
    return context.product == MOODLE and member.enrolment.is_instructor and not member.listed_role
