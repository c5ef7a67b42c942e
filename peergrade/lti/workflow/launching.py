"""Handling a verified launch: finding or creating its course, and enrolling its person."""

import json

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.lti.adapter import launches
from peergrade.lti.claims import Message, read_message
from peergrade.lti.models import Context, Deployment, Launch, Member, Registration
from peergrade.lti.workflow import groups, members, roles, roster
from peergrade.models import Action, Course, Role
from peergrade.models.course import validate_time_zone
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row
from peergrade.workflow.runtime.log import record

SERVICE_FIELDS = ("product", "roster_url", "groups_url", "group_sets_url", "columns_url", "scopes")


def registration_for(issuer: str, client_id: str) -> Registration:
    """Find a platform's registration. The client id may be empty if its issuer has only one."""
    found = Registration.objects.filter(issuer=issuer, active=True)
    candidates = list((found.filter(client_id=client_id) if client_id else found)[:2])
    if len(candidates) > 1:
        raise Refused(_("This LMS is registered more than once, and did not send its client id."))
    if not candidates:
        raise Refused(_("This LMS is not registered with peergrade."))
    return candidates[0]


def find(ticket: str) -> tuple[Launch, Message]:
    """Load a stored launch by its ticket. Refuse one that has expired or been used."""
    live = Launch.objects.filter(
        expires_at__gt=timezone.now(), deployment__registration__active=True
    )
    live = live.select_related("deployment__registration")
    launch = live.filter(token_hash=launches.digest(ticket)).first()
    if launch is None:
        raise launches.expired()
    if not launch.claims:
        raise launches.used()
    return launch, read_message(json.loads(launch.claims))


def spend(launch: Launch) -> None:
    """Mark a launch as used. Refuse if it was used already."""
    if not Launch.objects.filter(pk=launch.pk).exclude(claims="").update(claims=""):
        raise launches.used()


def admit(deployment: Deployment, message: Message) -> Member:
    """Enrol the person in the launch's course, with the role that it names.

    An instructor's first launch creates the course. Someone with no role is dropped and refused.
    """
    if not message.context_id:
        raise Refused(_("Open peergrade from inside a course."))
    context = deployment.contexts.select_related("course").filter(lms_id=message.context_id).first()
    if message.person.role is None:
        if context:
            members.drop(context, message.person)
        if message.is_test_user:
            raise Refused(_("A test student cannot come in, since they would be given real work."))
        raise Refused(_("Only the students and teaching staff of this course can come in."))
    if context is None and _has_moved(deployment, message):
        raise Refused(
            _(
                "This course is linked through an earlier installation of the tool. An "
                "administrator can move it to the deployment “%(id)s”, under Linked courses."
            )
            % {"id": deployment.lms_id}
        )
    if context is None and message.person.role != Role.INSTRUCTOR:
        raise Refused(_("An instructor has to open peergrade in this course first."))
    if context and context.course.archived_at and not members.has_place(context, message.person):
        raise Refused(_("This course is archived, so nobody can join it. Ask its instructor."))
    account = members.account_for(deployment.registration, message.person)
    context = context or _connect(deployment, message)
    _note_services(context, message)
    member = members.record_launch(context, account, message.person)
    if context.course.archived_at:
        return member
    groups.follow_launch(context, message.person)
    is_wanted = context.next_sync_at is None or roles.awaits_roster(context, member)
    if context.roster_url and is_wanted:
        roster.request_sync(context)
    return member


def _has_moved(deployment: Deployment, message: Message) -> bool:
    """Whether this course is already linked through another deployment of the platform.

    Two deployments may use one id for different courses, but not with the same people.
    """
    return Member.objects.filter(
        context__deployment__registration=deployment.registration_id,
        context__lms_id=message.context_id,
        sub=message.person.sub,
    ).exists()


@transaction.atomic
def _connect(deployment: Deployment, message: Message) -> Context:
    lock_row(deployment)
    if made_meanwhile := deployment.contexts.filter(lms_id=message.context_id).first():
        return made_meanwhile
    title = message.course_title or _("Untitled course")
    course = Course.objects.create(
        title=title, time_zone=_time_zone(message.time_zone), entered_by_launch=True
    )
    record(Action.COURSE_SAVED, course, None)
    return deployment.contexts.create(course=course, lms_id=message.context_id)


def _time_zone(name: str) -> str:
    try:
        validate_time_zone(name)
    except ValidationError:
        return timezone.get_default_timezone_name()
    return name


def _note_services(context: Context, message: Message) -> None:
    """Store the services that a launch names. Not all name each one, so the others are kept."""
    named = {name: getattr(message, name) for name in SERVICE_FIELDS}
    news = {name: new for name, new in named.items() if new and new != getattr(context, name)}
    for name, new in news.items():
        setattr(context, name, new)
    context.save(update_fields=news)
