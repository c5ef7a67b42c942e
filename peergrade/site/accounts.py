"""The standalone site's accounts. People sign in with their email address."""

import secrets
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core import signing
from django.db import IntegrityError, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.dispatch import receiver
from django.utils.translation import gettext as _

from peergrade.models import Enrolment
from peergrade.site.models import Identity
from peergrade.workflow.roster.links import address_claimed
from peergrade.workflow.runtime.errors import Refused


def create_user(*, name: str, email: str, password: str) -> User:
    """Create an account, as the PEERGRADE_CREATE_USER hook.

    Someone with no address gets a random username, and signs in by links from staff.
    """
    taken = _("An account with this address exists. Sign in with it, then open this link again.")
    if email and User.objects.filter(Q(email__iexact=email) | Q(username__iexact=email)).exists():
        raise Refused(taken)
    username = email.lower() if 0 < len(email) <= 150 else _made_up_username()
    try:
        with transaction.atomic():
            return User.objects.create_user(
                username, email, password or None, first_name=name[:150]
            )
    except IntegrityError as error:
        raise Refused(taken) from error


def only_typed(email: str) -> QuerySet[User]:
    """Find the accounts that were made with this address at a join link, and never confirmed."""
    theirs = Enrolment.objects.filter(user=OuterRef("pk"))
    typed = Exists(theirs.filter(made_account=True)) & ~Exists(theirs.filter(joined_by_link=False))
    return User.objects.filter(typed, email__iexact=email, is_staff=False)


@receiver(address_claimed)
def release_address(email: str, **kwargs: Any) -> None:
    """Take an address from an account that has only typed it at a join link, for its real owner.

    That account keeps its places and its work, and staff can give it a sign-in link.
    """
    for user in only_typed(email):
        user.username, user.email = _made_up_username(), ""
        user.save(update_fields=["username", "email"])


def _made_up_username() -> str:
    return f"user-{secrets.token_hex(8)}"


def username_for(typed: str) -> str:
    """Find the username that someone means by typing a username, or an address in any case."""
    if User.objects.filter(username=typed).exists():
        return typed
    found = User.objects.filter(email__iexact=typed).values_list("username", flat=True)[:2]
    return found[0] if len(found) == 1 else typed


def comes_by_launch(user: User) -> bool:
    """Whether an LMS made this account. It gets no password, which would outlast LMS access."""
    is_bare = not (user.has_usable_password() or user.email)
    return is_bare and not Enrolment.objects.filter(user=user, made_account=True).exists()


def comes_by_provider(user: User) -> bool:
    """Whether single sign-on is this account's only way in. A password would outlast it."""
    if not settings.PASSWORDS:
        return True
    identities = Identity.objects.filter(user=user, issuer=settings.OIDC_ISSUER)
    return not user.has_usable_password() and identities.exists()


def setup_token() -> str:
    """Return the token that lets whoever can read the server's console make the first account."""
    return signing.Signer(salt="peergrade.site.setup").signature("first account")
