"""Links that let a person in: invitations, staff's sign-in links and the course's join link."""

import secrets
from collections.abc import Iterable
from datetime import timedelta
from hashlib import sha256
from typing import Any
from urllib.parse import urlsplit

from django.db import transaction
from django.dispatch import Signal
from django.utils import timezone
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.models import AccessLink, Action, Course, Enrolment, Role
from peergrade.workflow.roster.merging import merge
from peergrade.workflow.runtime.bulk import BATCH
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row
from peergrade.workflow.runtime.log import record

INVITATION_LIFE = timedelta(days=30)
SIGN_IN_LINK_LIFE = timedelta(days=7)

# With `email`, before an account is made for an address that a mail or staff have vouched for.
address_claimed = Signal()


def is_local(course: Course) -> bool:
    """Whether the course's links would work only on the machine that the site runs on."""
    host = urlsplit(absolute(course, "/")).hostname or ""
    return host in ("localhost", "::1", "0.0.0.0") or host.startswith("127.")


def absolute(course: Course, path: str) -> str:
    """Turn a path into a full URL, from the site's setting or else the address staff last used."""
    return (options().site_url or course.origin).rstrip("/") + path


def _hash(token: str) -> str:
    return sha256(token.encode()).hexdigest()


def _new_link(person: Enrolment, by: Enrolment | None) -> tuple[str, AccessLink]:
    token = secrets.token_urlsafe(24)
    expires_at = timezone.now() + (SIGN_IN_LINK_LIFE if by else INVITATION_LIFE)
    link = AccessLink(
        enrolment=person,
        token_hash=_hash(token),
        address_hash=_hash(person.email.lower()),
        issued_by=by,
        role=person.role,
        expires_at=expires_at,
    )
    return token, link


def invitation_token(person: Enrolment) -> str:
    """Store a link to mail to this person, and return its token.

    It invites someone who has no account, and confirms the address of someone who joined.
    """
    token, link = _new_link(person, None)
    link.save()
    return token


def may_sign_in(person: Enrolment, issuer: Enrolment) -> bool:
    """Whether a link from this instructor may open the person's account.

    Whoever holds such a link can use it, the instructor too. So it must open nothing that the
    instructor does not already control.
    """
    user: Any = person.user
    if user is None:
        return True
    if person.is_instructor or not (person.made_account and user.is_active):
        return False
    if getattr(user, "is_staff", False) or getattr(user, "get_all_permissions", set)():
        return False
    taught = Enrolment.objects.filter(user=issuer.user_id, role=Role.INSTRUCTOR, active=True)
    elsewhere = Enrolment.objects.filter(user=user).exclude(course__in=taught.values("course"))
    return not elsewhere.exists()


@transaction.atomic
def issue(people: Iterable[Enrolment], by: Enrolment) -> list[tuple[Enrolment, str]]:
    """Make a one-time sign-in link for each of these people who may have one. Return the tokens."""
    allowed = [person for person in people if person.active and may_sign_in(person, by)]
    if not allowed:
        raise Refused(
            _(
                "No link was made. A link can open only an account that was made for this course "
                "and is used for nothing else. Others sign in, or reset their password."
            )
        )
    made = [_new_link(person, by) for person in allowed]
    AccessLink.objects.bulk_create([link for _token, link in made], batch_size=BATCH)
    subject = allowed[0] if len(allowed) == 1 else None
    record(Action.LINK_ISSUED, by.course, by, subject=subject, detail=len(allowed))
    return [(link.enrolment, token) for token, link in made]


def find(token: str) -> AccessLink | None:
    """Look up an active person's link by its token. It may be used or expired: see `is_usable`."""
    links = AccessLink.objects.select_related("enrolment__course", "issued_by")
    return links.filter(token_hash=_hash(token), enrolment__active=True).first()


def is_usable(link: AccessLink) -> bool:
    """Whether a link is unused and unexpired, and what allowed it to be made still holds."""
    if link.used_at or link.expires_at < timezone.now():
        return False
    issuer = link.issued_by
    if issuer is None:
        person = link.enrolment
        is_awaited = person.user_id is None or person.joined_by_link
        return is_awaited and link.address_hash == _hash(person.email.lower())
    return issuer.active and issuer.is_instructor and may_sign_in(link.enrolment, issuer)


def confirms_address(link: AccessLink) -> bool:
    """Whether a link only confirms a joiner's address. Such a link signs nobody in."""
    return link.issued_by is None and link.enrolment.user_id is not None


@transaction.atomic
def redeem(link: AccessLink, user: Any = None, password: str = "") -> Enrolment:
    """Use up the link, and return the enrolment that it opens.

    If that has no account yet, it gets `user` or else a new one.
    """
    person = link.enrolment
    lock_row(person.course)
    person.refresh_from_db()
    unspent = AccessLink.objects.filter(pk=link.pk, used_at=None)
    if not (is_usable(link) and unspent.update(used_at=timezone.now())):
        raise Refused(_("This link has been used or has expired. Ask your instructor for another."))
    if confirms_address(link):
        _confirm_address(person, user)
    elif person.user_id is None:
        person = _claim(person, user, password, by_mail=link.issued_by is None)
    # Any other link would now open an account that is in use.
    link.enrolment.links.filter(used_at=None).update(used_at=timezone.now())
    revoke_sign_in_links(person.user)
    record(Action.LINK_USED, person.course, person)
    return person


def revoke_sign_in_links(user: Any) -> None:
    """End every unused link from staff that opens this account."""
    unused = AccessLink.objects.filter(enrolment__user=user, used_at=None).exclude(issued_by=None)
    unused.update(used_at=timezone.now())


def _confirm_address(person: Enrolment, user: Any) -> None:
    # Whoever typed a classmate's address must not be confirmed by the classmate's click.
    if user != person.user:
        raise Refused(_("Sign in with the account that joined the course, then open this link."))
    person.joined_by_link = False
    person.save(update_fields=["joined_by_link"])
    record(Action.CONFIRMED, person.course, person, subject=person)


def _claim(person: Enrolment, user: Any, password: str, *, by_mail: bool) -> Enrolment:
    """Give a place on the roster its account, or merge it into the place that the user has."""
    mine = person.course.enrolments.filter(user=user).first() if user else None
    if mine is None:
        if user is None and person.email:
            address_claimed.send(Enrolment, email=person.email)
        _attach_account(person, user, password)
        return person
    is_same = by_mail and mine.joined_by_link and mine.email.lower() == person.email.lower()
    if not (is_same and mine.active) or person.is_staff or person.authorships.exists():
        raise Refused(
            _("You are already in this course, and this link is for someone else. Sign out first.")
        )
    merge(person, into=mine)
    _confirm_address(mine, user)
    return mine


def _attach_account(person: Enrolment, user: Any, password: str) -> None:
    person.made_account = user is None
    person.user = user or _create_user(person.name, person.email, password)
    person.save()


def _create_user(name: str, email: str, password: str) -> Any:
    if not options().create_user:
        raise Refused(_("Sign in first, then open this link again."))
    return import_string(options().create_user)(name=name, email=email, password=password)


@transaction.atomic
def set_join_link(course: Course, by: Enrolment, *, enabled: bool) -> None:
    """Make a new join link, or none. Either way the old one stops working."""
    course.join_token = secrets.token_urlsafe(12) if enabled else ""
    course.save(update_fields=["join_token"])
    record(Action.JOIN_LINK, course, by, detail=_("on") if enabled else _("off"))


@transaction.atomic
def set_join_domain(course: Course, domain: str, by: Enrolment) -> None:
    """Limit the join link to addresses at this domain or below it. "" takes any."""
    course.join_domain = domain
    course.save(update_fields=["join_domain"])
    record(Action.JOIN_LINK, course, by, detail=domain)


@transaction.atomic
def join(course: Course, name: str, email: str, user: Any = None, password: str = "") -> Enrolment:
    """Enrol whoever holds the join link as a student, marked as not yet confirmed."""
    lock_row(course)
    if user is not None and (known := course.enrolments.filter(user=user).first()):
        if not known.active:
            raise Refused(_("You were dropped from this course. Ask your instructor to add you."))
        return known
    domain = course.join_domain.lower()
    if domain and not email.lower().endswith((f"@{domain}", f".{domain}")):
        raise Refused(_("This course takes only addresses at %(domain)s.") % {"domain": domain})
    # Typing an address does not prove owning it, so it cannot claim a place on the roster.
    if email and course.enrolments.filter(email__iexact=email, joined_by_link=False).exists():
        raise Refused(
            _(
                "That address is already on this course's roster. Sign in, use your invitation, "
                "or ask your instructor for a sign-in link."
            )
        )
    person = Enrolment(course=course, name=name, email=email, joined_by_link=True)
    _attach_account(person, user, password)
    record(Action.JOINED, course, person)
    return person
