"""Which homework a platform's link opens, and which gradebook column its grades go to."""

from django.db import transaction
from django.utils.translation import gettext as _

from peergrade.lti.adapter import signing
from peergrade.lti.claims import Message
from peergrade.lti.models import Context, Launch, Link, Member
from peergrade.lti.workflow import keys, launching, passback
from peergrade.models import Enrolment, Homework, Phase
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row
from peergrade.workflow.setup import homeworks


def follow_link(member: Member, message: Message) -> Link | None:
    """Record and return the link that was clicked, or None if it just opens the course.

    Only an instructor is given a link that has no homework yet.
    """
    context, named = member.context, _named(member.context, message)
    link = context.links.filter(lms_id=message.link_id).first()
    if not (link or message.homework_token or message.column_url):
        return None
    titled = {"title": message.link_title}
    link = link or context.links.get_or_create(lms_id=message.link_id, defaults=titled)[0]
    is_ours = named is not None and named.course_id == context.course_id
    homework = named if is_ours else link.homework
    _update(link, homework, message.column_url or link.column_url)
    if homework:
        return link
    if member.enrolment.is_instructor:
        link.original = named
        link.save(update_fields=["original"])
        return link
    if message.homework_token:
        raise Refused(
            _(
                "This link is for a homework of another course, or one that was deleted. An "
                "instructor has to open it first."
            )
        )
    return None


def _named(context: Context, message: Message) -> Homework | None:
    found = Homework.objects.filter(
        lti_placement__token=message.homework_token,
        lti_placement__context__deployment__registration=context.deployment.registration_id,
    )
    return found.first()


def _update(link: Link, homework: Homework | None, column_url: str) -> None:
    """Store a link's homework and column, and send the grades there if either has changed.

    So, of two links to one homework, the one that changed last gets the grades.
    """
    if (link.homework, link.column_url) == (homework, column_url):
        return
    with transaction.atomic():
        link.homework, link.column_url = homework, column_url
        link.save(update_fields=["homework", "column_url"])
        if homework and column_url:
            passback.use_column(passback.placement_of(link.context, homework), column_url)


@transaction.atomic
def forget(context: Context, homework: Homework, link: Link | None) -> None:
    """Forget a link that is gone or wrong or, with None, just the column that gets the grades."""
    placement = passback.placement_of(context, homework)
    if link:
        link.delete()
    if link is None or link.column_url == placement.column_url:
        passback.give_up_column(placement)


def may_copy(link: Link, me: Enrolment) -> Homework | None:
    """Return the homework that a copied link came from, or None. A draft is only for its staff."""
    original = link.original
    if original is None or original.phase != Phase.DRAFT:
        return original
    return original if original.course.enrolments.staff().filter(user=me.user_id).exists() else None


@transaction.atomic
def settle(link: Link, me: Enrolment, choice: Homework) -> Homework:
    """Give a link the chosen homework, unless an earlier click gave it one. Return its homework."""
    lock_row(link)
    link.refresh_from_db()
    homework = link.homework or _in_course(choice, me)
    _update(link, homework, link.column_url)
    return homework


@transaction.atomic
def answer_deep_link(
    launch: Launch, message: Message, member: Member, choice: Homework, launch_url: str
) -> str:
    """Spend the launch, and return the signed answer that places the chosen homework."""
    launching.spend(launch)
    placement = passback.placement_of(member.context, _in_course(choice, member.enrolment))
    return signing.deep_link(
        launch.deployment, keys.current(), message.deep_linking, placement, launch_url
    )


def chooser(launch: Launch, message: Message) -> Member:
    """Return the instructor who may answer this Deep Linking request, or refuse.

    Their role may have changed since the request came.
    """
    found = Member.objects.select_related("enrolment", "context__course").filter(
        context__deployment=launch.deployment, context__lms_id=message.context_id
    )
    member = found.filter(sub=message.person.sub, enrolment__active=True).first()
    if not (message.deep_linking and member and member.enrolment.is_instructor):
        raise Refused(_("Only an instructor can add a homework."))
    if member.context.course.archived_at:
        raise Refused(_("This course is archived. Reopen it in peergrade to add a homework."))
    return member


def _in_course(choice: Homework, me: Enrolment) -> Homework:
    """Return the chosen homework, after storing it if new, or copying it if another course's."""
    if choice.pk is None:
        return homeworks.create(choice, me)
    return choice if choice.course_id == me.course_id else homeworks.copy(choice, me.course, me)
