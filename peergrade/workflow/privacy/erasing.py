"""Erasing one person, and nothing of anyone else's.

Their enrolment stays, with no name and no account, because classmates' grades rest on rows that
point to it: the scores that they gave, and their work's place on a curve.
"""

from collections.abc import Sequence

from django.db import connection, transaction
from django.db.models import Q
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
from peergrade.workflow.privacy import traces
from peergrade.workflow.privacy.person import account_of, classmates, rows_pointing_to
from peergrade.workflow.reviewing import annotations
from peergrade.workflow.roster import people, text_method
from peergrade.workflow.runtime import add_ons, tables
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record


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
    outcome = traces.erase_account(account, made_here) if account else ""
    connection.check_constraints()
    # Before the commit, since afterwards nothing would say which files are left to remove.
    traces.delete_files(files)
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
    files = set(tables.file_names(attachments))
    attachments.delete()
    versions.update(text="")
    annotations.erase_quotes(versions)
    # Staff's reasons tell of the student. The points stay.
    Override.objects.filter(submission__in=alone).update(reason=_("Erased"))
    files -= set(tables.file_names(Attachment.objects.filter(version__submission__in=alone)))
    return files | renderings.forget(files)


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
            traces.erase_admin_history(rows)
    traces.erase_name_in_admin_history(person.name)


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
