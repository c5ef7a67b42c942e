"""Files with the instructions: problem sheets, and solutions for whoever cannot hand in."""

from collections.abc import Iterable
from typing import Any

from django.core.files.base import File
from django.db import transaction
from django.utils.translation import gettext as _

from peergrade.models import Action, Enrolment, Handout, Homework
from peergrade.workflow.handing_in import attachments
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import deadlines

MOST_FILES = 30


def add(
    homework: Homework, files: Iterable["File[bytes]"], by: Enrolment | None, *, is_solution: bool
) -> None:
    """Store all of these files, exactly as they are, or none."""
    added: list[Handout] = []
    try:
        for file in files:
            name = attachments.name_of(file)
            added.append(
                Handout(homework=homework, name=name, size=file.size, is_solution=is_solution)
            )
            attachments.write(added[-1].file, file)
        with locked(homework):
            if homework.handouts.count() + len(added) > MOST_FILES:
                raise Refused(
                    _("A homework takes up to %(count)s files. Put some of them in a zip file.")
                    % {"count": MOST_FILES}
                )
            Handout.objects.bulk_create(added)
            record(Action.FILES_SAVED, homework, by, detail=", ".join(map(str, added)))
    except Exception:
        attachments.remove(each.file for each in added)
        raise


def remove(handout: Handout, by: Enrolment | None) -> None:
    with locked(handout.homework):
        record(Action.FILES_SAVED, handout.homework, by, detail=f"- {handout}")
        handout.delete()


def row_deleted(instance: Handout, **kwargs: Any) -> None:
    """Remove a deleted handout's file after the commit, unless a copy of the homework has it."""

    def remove_if_unused() -> None:
        if not Handout.objects.filter(file=instance.file.name).exists():
            attachments.remove([instance.file])

    transaction.on_commit(remove_if_unused)


def solution_is_open(homework: Homework, person: Enrolment) -> bool:
    return person.is_staff or deadlines.is_past_handing_in(homework, person)
