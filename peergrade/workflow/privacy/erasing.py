"""Erasing one person, and nothing of anyone else's.

Their enrolment stays, with no name and no account, because classmates' grades rest on rows that
point to it: the scores that they gave, and their work's place on a curve.
"""

import logging
import re
from collections.abc import Sequence
from typing import Any

from django.apps import apps
from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from peergrade.models import (
    Action,
    Annotation,
    Attachment,
    Authorship,
    Conflict,
    Draft,
    Enrolment,
    Job,
    Override,
    PairScores,
    Rating,
    Role,
    Submission,
    Team,
    Version,
)
from peergrade.models.course import IDENTIFIERS
from peergrade.workflow.handing_in import renderings
from peergrade.workflow.privacy.person import account_of, classmates, rows_pointing_to
from peergrade.workflow.reviewing import annotations
from peergrade.workflow.roster import people, text_method
from peergrade.workflow.runtime import add_ons
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record

logger = logging.getLogger(__name__)


@transaction.atomic
def erase(enrolments: Sequence[Enrolment]) -> str:
    """Erase all of one person's enrolments, or none. Return a sentence on their account's fate."""
    add_ons.require_installed()
    account = account_of(enrolments)
    made_here = any(person.made_account for person in enrolments)
    files: set[str] = set()
    for person in sorted(enrolments, key=lambda person: person.course_id):
        with people.changing_roster(person.course):
            person.refresh_from_db()
            _check_course_is_still_taught(person)
            _erase_mentions(person)
            files |= _erase_work(person)
            _erase_reviews(person)
            _erase_records(person)
            _erase_identity(person)
            text_method.forget(person.course_id)
            record(Action.ERASED, person.course, None, subject=person)
    outcome = _erase_account(account, made_here) if account else ""
    connection.check_constraints()
    # Before the commit, since afterwards nothing would say which files are left to remove.
    _remove(files)
    return " ".join([_("Erased."), outcome]).strip()


def _check_course_is_still_taught(person: Enrolment) -> None:
    if list(person.course.enrolments.filter(active=True, role=Role.INSTRUCTOR)) == [person]:
        raise Refused(_("A course needs an instructor. Add another one first."))


def _erase_work(person: Enrolment) -> set[str]:
    """Empty the work that nobody else has a part in, and name the files that are now unused."""
    others = classmates(person)
    shared = Authorship.objects.filter(enrolment__in=others).values("submission")
    theirs = Q(authors=person) | Q(writers=person)
    if not person.is_staff:  # What they handed in for a team that they have since left.
        theirs |= Q(versions__handed_in_by=person)
    alone = Submission.objects.filter(theirs).exclude(pk__in=shared)
    # A co-writer who has changed team can still get it back, until it has reviewers.
    alone = alone.exclude(pk__in=Submission.objects.filter(subset=None, writers__in=others))
    # A former teammate's version stays theirs.
    versions = Version.objects.filter(submission__in=alone).exclude(
        handed_in_by__in=others.filter(role=Role.STUDENT)
    )
    attachments = Attachment.objects.filter(version__in=versions)
    files = _file_names(attachments)
    attachments.delete()
    versions.update(text="")
    annotations.erase_quotes(versions)
    # Staff's reasons tell of the student. The points stay.
    Override.objects.filter(submission__in=alone).update(reason=_("Erased"))
    files -= _file_names(Attachment.objects.filter(version__submission__in=alone))
    return files | renderings.forget(files)


def _file_names(attachments: QuerySet[Attachment]) -> set[str]:
    return {name for pair in attachments.values_list("original", "anonymous") for name in pair}


def _erase_reviews(person: Enrolment) -> None:
    """Erase their comments and drafts. Their scores stay, since they are part of others' grades."""
    Draft.objects.filter(review__reviewer=person).delete()
    Annotation.objects.filter(review__reviewer=person).delete()
    Rating.objects.filter(review__reviewer=person).update(comment="")
    person.reviews.update(comment="")
    person.answers.update(answer="", answered_by=None)


def _erase_records(person: Enrolment) -> None:
    for rows in (
        person.flags.all(),
        person.assessments.all(),
        person.mails.all(),
        person.links.all(),
        person.extensions.all(),
        person.excusals.all(),
        person.expertise_scores.all(),
        PairScores.objects.filter(reviewer=person),
    ):
        rows.delete()
    # While a team's work stays, so does what keeps a conflicted review out of its grade.
    if not classmates(person).filter(submissions__authors=person).exists():
        Conflict.objects.filter(Q(first=person) | Q(second=person)).delete()
    person.course.log.filter(subject=person).update(detail="")


def _erase_mentions(person: Enrolment) -> None:
    """Erase their name where it was copied into a job's report or the admin's history."""
    jobs = Job.objects.filter(homework__course=person.course_id)
    jobs.filter(failure__contains=person.name).update(failure=_("Erased"))
    for job in jobs.filter(kind=Job.Kind.IMPORT):
        # An archive's parts are named after their authors.
        owners = job.order.get("owners", {})
        job.order["owners"] = {part: pk for part, pk in owners.items() if pk != person.pk}
        if skipped := job.result.get("skipped"):
            job.result["skipped"] = [line for line in skipped if person.name not in line]
        job.save(update_fields=["order", "result"])
    for rows in (Enrolment.objects.filter(pk=person.pk), *rows_pointing_to(person)):
        if rows.model._meta.app_label.startswith("peergrade"):
            _erase_admin_history(rows)
    _erase_name_in_admin_history(person.name)


def _admin_history() -> QuerySet[Any] | None:
    is_kept = apps.is_installed("django.contrib.admin")
    return apps.get_model("admin.LogEntry")._default_manager.all() if is_kept else None


def _erase_admin_history(rows: QuerySet[Any]) -> None:
    """Erase the titles that the admin's history keeps of these rows, even under an earlier name."""
    if (history := _admin_history()) is not None:
        table = rows.model._meta
        about = history.filter(
            content_type__app_label=table.app_label, content_type__model=table.model_name
        )
        if about.exists():
            ids = [str(pk) for pk in rows.values_list("pk", flat=True)]
            about.filter(object_id__in=ids).update(object_repr=_("Erased"))


def _erase_name_in_admin_history(name: str) -> None:
    """Erase history titles that contain the name, to reach rows that have since been deleted."""
    if (history := _admin_history()) is not None:
        ours = history.filter(content_type__app_label__startswith="peergrade")
        whole = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
        found = ours.filter(object_repr__contains=name).values_list("pk", "object_repr")
        named = [pk for pk, title in found if whole.search(title)]
        ours.filter(pk__in=named).update(object_repr=_("Erased"))


def _erase_identity(person: Enrolment) -> None:
    if person.team_id and not classmates(person).filter(team=person.team_id).exists():
        # A team of one is often named after its member.
        name = _("Erased team %(number)s") % {"number": person.team_id}
        Team.objects.filter(pk=person.team_id).update(name=name)
    person.name = _("Erased person %(number)s") % {"number": person.pk}
    person.user, person.earlier_grade = None, None
    person.active, person.made_account, person.erased = False, False, True
    for field in ("email", "background", *IDENTIFIERS):
        setattr(person, field, "")
    person.save()


def _erase_account(account: Any, made_here: bool) -> str:
    uses = list(rows_pointing_to(account))
    by_add_ons = [rows for rows in uses if add_ons.is_add_on(rows.model)]
    is_privileged = getattr(account, "is_staff", False) or getattr(account, "is_superuser", False)
    if is_privileged or len(by_add_ons) < len(uses):
        if not Enrolment.objects.filter(user=account).exists():
            for rows in by_add_ons:
                rows.delete()
        return _("The account was kept: it is in another course, or serves something else.")
    # An add-on has rows only for accounts that it made.
    if not (made_here or uses or apps.is_installed("peergrade.site")):
        return _("The account was kept: it belongs to the host platform.")
    _erase_admin_history(account._meta.model._base_manager.filter(pk=account.pk))
    account.delete()
    return _("The account was deleted.")


def _remove(files: set[str]) -> None:
    storage = Attachment().original.storage
    try:
        for name in files:
            storage.delete(name)
    except Exception as error:  # Each storage backend has errors of its own.
        logger.exception("A file could not be erased")
        raise Refused(
            _("The storage could not delete every file, so the rest was left too. Try again.")
        ) from error
