"""A copy of one person's data. It tells them nothing of others that their pages would not.

Fields are listed by name, so that a new column is never exported by accident. Reviews appear with
no id, and nothing leads from one to the person at its other end.
"""

import json
import shutil
from collections.abc import Sequence
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext as _

from peergrade.models import (
    Action,
    Attachment,
    Enrolment,
    Grade,
    Homework,
    Phase,
    Review,
    Submission,
    Version,
)
from peergrade.workflow.grades import results
from peergrade.workflow.grades.reviewing_grades import PARTS
from peergrade.workflow.privacy.person import account_of, classmates, rows_pointing_to
from peergrade.workflow.reviewing import feedback
from peergrade.workflow.roster import courses
from peergrade.workflow.runtime import add_ons
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record

Data = dict[str, Any]
ABOUT = ("name", "email", "lms_id", "student_id", "login", "role", "active", "background")


def export(enrolments: Sequence[Enrolment], file: IO[bytes]) -> None:
    """Write a zip file of `data.json` and the files that it names."""
    add_ons.require_installed()
    account = account_of(enrolments)
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        data = {
            "format": "peergrade-person",
            "version": 1,
            "account": _account(account) if account else None,
            "courses": [_course(person, archive) for person in enrolments],
        }
        text = json.dumps(data, cls=DjangoJSONEncoder, ensure_ascii=False, indent=1)
        archive.writestr("data.json", text)
    for person in enrolments:
        record(Action.EXPORTED, person.course, None, subject=person, detail="personal data")


def _pick(row: object, *names: str) -> Data:
    return {name: getattr(row, name, None) for name in names}


def _account(account: Any) -> Data:
    name, email = courses.name_and_email(account)
    return {
        "username": account.get_username(),
        "name": name,
        "email": email,
        **_pick(account, "date_joined", "last_login"),
        **_add_ons(account),
    }


def _add_ons(row: models.Model) -> Data:
    return {
        rows.model._meta.label_lower: list(
            rows.values(*(f.name for f in rows.model._meta.fields if not f.is_relation))
        )
        for rows in rows_pointing_to(row)
        if add_ons.is_add_on(rows.model)
    }


def _course(person: Enrolment, archive: ZipFile) -> Data:
    homeworks = person.course.homeworks.exclude(phase=Phase.DRAFT).order_by("pk")
    # Without each entry's detail, which names the work that was reviewed.
    log = person.course.log.filter(actor=person).order_by("pk")
    return {
        "course": person.course.title,
        **_pick(person, *ABOUT, "earlier_grade"),
        "section": person.section.name if person.section else None,
        "team": person.team.name if person.team else None,
        "expertise": dict(person.expertise_scores.values_list("topic__name", "score")),
        "homeworks": [_homework(person, homework, archive) for homework in homeworks],
        "mail": list(person.mails.order_by("pk").values("kind", "sent_at")),
        "actions": list(log.values("action", "at")),
        **_add_ons(person),
    }


def _homework(person: Enrolment, homework: Homework, archive: ZipFile) -> Data:
    theirs = Q(submission__in=_work(person)) | Q(submission__in=_left_behind(person))
    if not person.is_staff:  # What they handed in for a team that they have since left.
        theirs |= Q(handed_in_by=person)
    versions = Version.objects.filter(theirs, submission__homework=homework).order_by("pk")
    written = person.reviews.filter(homework=homework).order_by("pk")
    flags = person.flags.filter(submission__homework=homework)
    grades = _visible_grades(person, homework)
    received = results.counted_reviews(grades[-1]) if grades else ()
    totals = person.final_grades.filter(
        grading__in=[grade.grading_id for grade in grades]
    ).order_by("grading")
    extension = person.extensions.filter(homework=homework)
    return {
        "homework": homework.title,
        "extension": extension.values("due_at", "reviews_due_at").first(),
        "excused": person.excusals.filter(homework=homework).exists(),
        "versions": [_version(version, archive) for version in versions],
        "reviews_written": [_written(review) for review in written],
        "reviews_received": [_content(review, with_text=not review.hidden) for review in received],
        "practice_and_self_assessment": list(
            person.assessments.filter(homework=homework).values(
                "example__title", "answers", "comment", "made_at"
            )
        ),
        "answers_to_reviews": list(
            person.answers.filter(review__homework=homework).values("helpfulness", "answer")
        ),
        "totals": list(
            totals.values("points", "deduction", "reviewing", *PARTS, "credit", "total")
        ),
        "grades": [_grade(grade) for grade in grades],
        "flags": list(flags.values("kind", "raised_at", "text", "answer", "answered_at")),
    }


def _work(person: Enrolment) -> models.QuerySet[Submission]:
    """Find their submissions. If they have left, not a team's, which went on without them."""
    work = Submission.objects.filter(authors=person)
    return work if person.active else work.exclude(authors__in=classmates(person))


def _left_behind(person: Enrolment) -> models.QuerySet[Submission]:
    """Find work that only they ever had a part in, and that they lost by changing team."""
    work = Submission.objects.filter(former_authors=person, authors=None)
    return work.exclude(former_authors__in=classmates(person))


def _visible_grades(person: Enrolment, homework: Homework) -> list[Grade]:
    """List their released grades, or none while their feedback is held.

    Early feedback could sway the reviews that they have yet to write.
    """
    if feedback.is_held(homework, person):
        return []
    released = homework.gradings.released()
    grades = Grade.objects.filter(grading__in=released, submission__in=_work(person))
    return list(grades.select_related("grading", "override").order_by("grading__version"))


def _grade(grade: Grade) -> Data:
    return {
        **_pick(grade.grading, "version", "released_at"),
        **_pick(grade, "score", "percentile"),
        "letter": grade.final_letter,
        "points": grade.final_points,
        "override_reason": grade.override.reason if grade.override else None,
    }


def _version(version: Version, archive: ZipFile) -> Data:
    return {
        **_pick(version, "handed_in_at", "late", "receipt", "text"),
        "files": [_file(attachment, archive) for attachment in version.attachments.all()],
    }


def _file(attachment: Attachment, archive: ZipFile) -> Data:
    # The name that was typed is no safe path, so it stays in the JSON.
    path: str | None
    path = f"files/{attachment.version_id}/{attachment.neutral_name}"
    try:
        with attachment.original.open("rb") as source, archive.open(path, "w") as target:
            shutil.copyfileobj(source, target)
    except FileNotFoundError:  # One lost file must not keep the rest from them.
        path = None
    except OSError as error:
        raise Refused(_("A stored file could not be copied: %(why)s") % {"why": error}) from error
    return {**_pick(attachment, "name", "sha256"), "path": path}


def _written(review: Review) -> Data:
    return {
        **_content(review, with_text=True),
        "finished_at": review.finished_at,
        "drafts": list(review.drafts.values("saved_at", "fields")),
    }


def _content(review: Review, *, with_text: bool) -> Data:
    return {
        "score": review.score,
        "comment": review.comment if with_text else None,
        "ratings": [
            {
                "criterion": rating.criterion.title,
                "points": rating.points,
                "comment": rating.comment if with_text else None,
            }
            for rating in review.ratings.select_related("criterion").order_by("criterion")
        ],
        "comments_in_place": [
            {
                **_pick(each, "anchor", "path", "quote", "text"),
                "criterion": each.criterion.title if each.criterion else None,
            }
            for each in review.annotations.select_related("criterion")
            if with_text
        ],
    }
