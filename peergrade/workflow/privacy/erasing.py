"""Erasing one person, and nothing of anyone else's.

Their enrolment stays, with no name and no way in, because classmates' grades rest on rows that
point to it: the scores that they gave, and their work's place on a curve.
"""

import logging
from collections.abc import Sequence
from typing import Any

from django.apps import apps
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from peergrade.models import (
    Action,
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
from peergrade.workflow import people
from peergrade.workflow.errors import Refused
from peergrade.workflow.log import record
from peergrade.workflow.privacy.person import account_of, is_add_on, rows_pointing_to

logger = logging.getLogger(__name__)


@transaction.atomic
def erase(enrolments: Sequence[Enrolment]) -> str:
    """Erase them all, or none. Returns a sentence on what became of the account."""
    account = account_of(enrolments)
    made_here = any(person.made_account for person in enrolments)
    files: set[str] = set()
    for person in sorted(enrolments, key=lambda person: person.course_id):
        with people.changing_roster(person.course):
            person.refresh_from_db()
            _check_course_is_still_taught(person)
            files |= _erase_work(person)
            _erase_reviews(person)
            _erase_records(person)
            _erase_mentions(person)
            _erase_identity(person)
            record(Action.ERASED, person.course, None, subject=person)
    outcome = _erase_account(account, made_here) if account else ""
    # Before the commit, since afterwards nothing would say which files are left to remove.
    _remove(files)
    return " ".join([_("Erased."), outcome]).strip()


def _check_course_is_still_taught(person: Enrolment) -> None:
    if list(person.course.enrolments.filter(active=True, role=Role.INSTRUCTOR)) == [person]:
        raise Refused(_("A course needs an instructor. Add another one first."))


def _others(person: Enrolment) -> QuerySet[Enrolment]:
    """The rest of the course, less those erased before."""
    erased = person.course.log.filter(action=Action.ERASED).exclude(subject=None)
    return person.course.enrolments.exclude(pk=person.pk).exclude(pk__in=erased.values("subject"))


def _erase_work(person: Enrolment) -> set[str]:
    """Empty the work that nobody else has a part in, and name the files that are now unused."""
    others = _others(person)
    shared = Authorship.objects.filter(enrolment__in=others).values("submission")
    theirs = Q(authors=person)
    if not person.is_staff:  # What they handed in for a team that they have since left.
        theirs |= Q(versions__handed_in_by=person)
    alone = Submission.objects.filter(theirs).exclude(pk__in=shared)
    # A former teammate's version stays theirs.
    versions = Version.objects.filter(submission__in=alone).exclude(
        handed_in_by__in=others.filter(role=Role.STUDENT)
    )
    attachments = Attachment.objects.filter(version__in=versions)
    files = _file_names(attachments)
    attachments.delete()
    versions.update(text="")
    # Staff's reasons tell of the student. The points stay.
    Override.objects.filter(submission__in=alone).update(reason=_("Erased"))
    return files - _file_names(Attachment.objects.filter(version__submission__in=alone))


def _file_names(attachments: QuerySet[Attachment]) -> set[str]:
    return {name for pair in attachments.values_list("original", "anonymous") for name in pair}


def _erase_reviews(person: Enrolment) -> None:
    """Their words go. Their scores stay, since they are part of others' grades."""
    Draft.objects.filter(review__reviewer=person).delete()
    Rating.objects.filter(review__reviewer=person).update(comment="")
    person.reviews.update(comment="")


def _erase_records(person: Enrolment) -> None:
    for rows in (
        person.flags.all(),
        person.mails.all(),
        person.links.all(),
        person.extensions.all(),
        person.expertise_scores.all(),
        PairScores.objects.filter(reviewer=person),
        Conflict.objects.filter(Q(first=person) | Q(second=person)),
    ):
        rows.delete()
    person.course.log.filter(subject=person).update(detail="")


def _erase_mentions(person: Enrolment) -> None:
    """Names that were copied into a job's report or the admin's history."""
    jobs = Job.objects.filter(homework__course=person.course_id)
    jobs.filter(failure__contains=person.name).update(failure=_("Erased"))
    for job in jobs.filter(kind=Job.Kind.IMPORT):
        # An archive's parts are named after their authors.
        owners = job.order.get("owners", {})
        job.order["owners"] = {part: pk for part, pk in owners.items() if pk != person.pk}
        if skipped := job.result.get("skipped"):
            job.result["skipped"] = [line for line in skipped if person.name not in line]
        job.save(update_fields=["order", "result"])
    _erase_admin_history(
        content_type__app_label__startswith="peergrade", object_repr__contains=person.name
    )


def _erase_admin_history(**where: object) -> None:
    if apps.is_installed("django.contrib.admin"):
        apps.get_model("admin.LogEntry").objects.filter(**where).update(object_repr=_("Erased"))


def _erase_identity(person: Enrolment) -> None:
    if person.team_id and not _others(person).filter(team=person.team_id).exists():
        # A team of one is often named after its member.
        name = _("Erased team %(number)s") % {"number": person.team_id}
        Team.objects.filter(pk=person.team_id).update(name=name)
    person.name = _("Erased person %(number)s") % {"number": person.pk}
    person.user, person.earlier_grade = None, None
    person.active = person.made_account = False
    for field in ("email", "background", *IDENTIFIERS):
        setattr(person, field, "")
    person.save()


def _erase_account(account: Any, made_here: bool) -> str:
    uses = [rows.model for rows in rows_pointing_to(account)]
    is_privileged = getattr(account, "is_staff", False) or getattr(account, "is_superuser", False)
    if is_privileged or not all(map(is_add_on, uses)):
        return _("The account was kept: it is in another course, or serves something else.")
    # An add-on has rows only for accounts that it made.
    if not (made_here or uses or apps.is_installed("peergrade.site")):
        return _("The account was kept: it belongs to the host platform.")
    _erase_admin_history(
        content_type__app_label=account._meta.app_label,
        content_type__model=account._meta.model_name,
        object_id=str(account.pk),
    )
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
