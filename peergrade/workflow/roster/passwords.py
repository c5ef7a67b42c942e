"""Passwords that were set through a sign-in link, which staff can open as well as its owner.

Such a password opens no more than the link did, until the owner resets it by mail or an
administrator sets another.
"""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone

from peergrade.models import Action, Enrolment, Mail
from peergrade.workflow.roster import links
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.log import record


def limits(user: Any) -> dict[int, str]:
    """Return the highest role that the password opens, by enrolment. Empty if it is not limited."""
    limited = Enrolment.objects.filter(user=user).exclude(link_password_role="")
    return dict(limited.values_list("pk", "link_password_role"))


@transaction.atomic
def limit(roles: Mapping[int, str]) -> None:
    """Hold a new password to these enrolments and roles, log that, and tell its owner."""
    for person in Enrolment.objects.filter(pk__in=roles).select_related("course"):
        person.link_password_role = roles[person.pk]
        person.save(update_fields=["link_password_role"])
        record(Action.PASSWORD_SET, person.course, person)
    outbox.post(Mail.Kind.PASSWORD_SET, sorted(roles)[:1], event=timezone.now().isoformat())


def user_saved(instance: Any, created: bool, **kwargs: Any) -> None:
    """After a change of password, end the account's sign-in links and the old password's limit."""
    # Django keeps the raw password here from `set_password` to `save`, but not to upgrade a hash.
    if not created and getattr(instance, "_password", None) is not None:
        links.revoke_sign_in_links(instance)
        Enrolment.objects.filter(pk__in=limits(instance)).update(link_password_role="")
