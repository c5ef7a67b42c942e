"""Naming one person on the command line."""

from argparse import ArgumentParser
from typing import Any

from django.contrib.auth import get_user_model
from django.core.management.base import CommandError
from django.db.models import Q

from peergrade.management.base import WorkflowCommand
from peergrade.models import Enrolment


class PersonCommand(WorkflowCommand):
    """A base for commands about one person, named by --user, --email or --enrolment."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        who = parser.add_mutually_exclusive_group(required=True)
        who.add_argument("--user", metavar="USERNAME", help="this account, in all its courses")
        who.add_argument("--email", metavar="ADDRESS", help="whoever has this address on a roster")
        who.add_argument("--enrolment", type=int, metavar="ID", help="one person in one course")

    def enrolments(self, options: dict[str, Any]) -> list[Enrolment]:
        everyone = Enrolment.objects.select_related("course", "user").order_by("pk")
        if username := options["user"]:
            found = everyone.filter(**{f"user__{get_user_model().USERNAME_FIELD}": username})
        elif address := (options["email"] or "").strip():
            listed = everyone.filter(email__iexact=address)
            found = everyone.filter(Q(pk__in=listed) | Q(user__in=listed.values("user")))
        else:
            found = everyone.filter(pk=options["enrolment"])
        if not found:
            raise CommandError("Nobody in any course matches that.")
        return list(found)
