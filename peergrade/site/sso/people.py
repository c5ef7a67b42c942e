"""The account of someone whom the provider vouches for, and the places that their address claims.

An account is known by issuer and subject. An address counts only if the provider has verified it,
and then for as much as opening a mail to it would: it finds an earlier account and invitations.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.utils.translation import gettext as _

from peergrade.models import Action, Enrolment
from peergrade.site import accounts
from peergrade.site.models import Identity
from peergrade.workflow.roster import links, passwords
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record


@dataclass(frozen=True)
class Person:
    """Someone as the provider describes them. `email` is empty unless it has verified it."""

    issuer: str
    subject: str
    name: str
    email: str


def _identity(person: Person) -> Identity | None:
    return Identity.objects.filter(issuer=person.issuer, subject=person.subject).first()


def doubtful_account(person: Person) -> User | None:
    """Find a newcomer's possible account: its holder typed their address, and never proved it."""
    if not person.email or _identity(person):
        return None
    return accounts.only_typed(person.email).filter(is_active=True).first()


def admit(person: Person, proved: User | None = None) -> User:
    """Return the person's account, made or adopted at their first sign-in, with their places.

    `proved` is the doubtful account, if they knew its password.
    """
    identity = _identity(person) or _enter(person, proved)
    user = identity.user
    if not user.is_active:
        raise Refused(_("Your account here has been switched off. Ask an administrator."))
    Identity.objects.filter(pk=identity.pk).update(verified_email=person.email)
    _follow(user, person)
    if person.email:
        for joined in Enrolment.objects.unconfirmed().filter(user=user, email__iexact=person.email):
            _confirm(joined)
        _claim_places(user, person.email)
    return user


def _enter(person: Person, proved: User | None) -> Identity:
    if not User.objects.exists():
        raise Refused(
            _("This site is not set up yet. Its administrator must make an account first.")
        )
    key = {"issuer": person.issuer, "subject": person.subject}
    try:
        with transaction.atomic():
            if user := proved or _earlier_account(person):
                _adopt(user)
            else:
                user = accounts.create_user(name=person.name, email="", password="")
            return Identity.objects.create(user=user, **key)
    except IntegrityError:  # They signed in twice at once.
        return Identity.objects.get(**key)


def _earlier_account(person: Person) -> User | None:
    """Find the one account with their address, unless it is another's at this provider.

    An institution may give a former member's address to someone new.
    """
    if not person.email:
        return None
    links.address_claimed.send(Enrolment, email=person.email)
    found = User.objects.filter(email__iexact=person.email).exclude(
        identities__issuer=person.issuer
    )
    candidates = list(found[:2])
    return candidates[0] if len(candidates) == 1 else None


def _adopt(user: User) -> None:
    """Shut the account's other ways in, which someone else may hold.

    An administrator keeps their own password, for when the provider is down.
    """
    if not user.is_staff or passwords.limits(user):
        user.set_unusable_password()
        user.save(update_fields=["password"])
    links.revoke_sign_in_links(user)
    Enrolment.objects.filter(user=user).update(made_account=False, link_password_role="")


def _follow(user: User, person: Person) -> None:
    """Give the account the provider's name and verified address, which the join link then uses."""
    if person.name:
        user.first_name, user.last_name = person.name, ""
    if person.email and user.email.lower() != person.email:
        links.address_claimed.send(Enrolment, email=person.email)
        if not User.objects.filter(email__iexact=person.email).exists():
            user.email = person.email
            if len(person.email) <= 150 and not User.objects.filter(username=user.email).exists():
                user.username = person.email
    user.save(update_fields=["first_name", "last_name", "email", "username"])


def _claim_places(user: User, email: str) -> None:
    """Take each place that waits for this address, just as opening its invitation would."""
    waiting = Enrolment.objects.filter(user=None, active=True, joined_by_link=False)
    # An LMS's places wait for its own launches.
    waiting = waiting.filter(course__archived_at=None, course__entered_by_launch=False)
    for place in waiting.filter(email__iexact=email).order_by("course", "pk"):
        # It is refused if they have another place in that course.
        with suppress(Refused), transaction.atomic():
            if invitation := links.find(links.invitation_token(place)):
                links.redeem(invitation, user)


def _confirm(person: Enrolment) -> None:
    person.joined_by_link = False
    with transaction.atomic():
        person.save(update_fields=["joined_by_link"])
        record(Action.CONFIRMED, person.course, person, subject=person)


@receiver(post_save, sender=Enrolment)
def confirm_joiner(instance: Enrolment, created: bool, raw: bool, **kwargs: Any) -> None:
    """Confirm at once whoever takes the join link with an address that the provider verified."""
    if created and not raw and instance.joined_by_link and instance.email:
        verified = Identity.objects.filter(verified_email__iexact=instance.email)
        if verified.filter(user=instance.user_id).exists():
            _confirm(instance)
