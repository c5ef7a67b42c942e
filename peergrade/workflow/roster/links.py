"""Links that let a person in: invitations, staff's sign-in links and the course's join link."""

import secrets
from collections.abc import Iterable
from datetime import timedelta
from hashlib import sha256
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.models import AccessLink, Action, Course, Enrolment, Role
from peergrade.workflow.runtime.bulk import BATCH
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row
from peergrade.workflow.runtime.log import record

INVITATION_LIFE = timedelta(days=30)
SIGN_IN_LINK_LIFE = timedelta(days=7)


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
        expires_at=expires_at,
    )
    return token, link


def invitation_token(person: Enrolment) -> str:
    """Store a new invitation link for this person, and return its token."""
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
        return person.user_id is None and link.address_hash == _hash(person.email.lower())
    return issuer.active and issuer.is_instructor and may_sign_in(link.enrolment, issuer)


@transaction.atomic
def redeem(link: AccessLink, user: Any = None, password: str = "") -> Any:
    """Use up the link and return the account to sign in: the person's, `user`, or a new one."""
    person = link.enrolment
    lock_row(person)
    person.refresh_from_db()
    unspent = AccessLink.objects.filter(pk=link.pk, used_at=None)
    if not (is_usable(link) and unspent.update(used_at=timezone.now())):
        raise Refused(_("This link has been used or has expired. Ask your instructor for another."))
    if person.user_id is None:
        _attach_account(person, user, password)
        # Any other link for this enrolment would now open a real account.
        person.links.filter(used_at=None).update(used_at=timezone.now())
    record(Action.LINK_USED, person.course, person)
    return person.user


def _attach_account(person: Enrolment, user: Any, password: str) -> None:
    if user is not None and person.course.enrolments.filter(user=user).exists():
        raise Refused(
            _("You are already in this course, and this link is for someone else. Sign out first.")
        )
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
def join(course: Course, name: str, email: str, user: Any = None, password: str = "") -> Enrolment:
    """Enrol whoever holds the join link as a student."""
    lock_row(course)
    if user is not None and (known := course.enrolments.filter(user=user).first()):
        if not known.active:
            raise Refused(_("You were dropped from this course. Ask your instructor to add you."))
        return known
    # Typing an address does not prove owning it, so it cannot claim a place on the roster.
    if email and course.enrolments.filter(email__iexact=email).exists():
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
