"""Erasing or anonymising the courses that have been archived for a set time.

Tables are found through their relations, so one that is added later is covered. Anonymising deletes
its rows, and empties any new column of text, unless it is named here as safe to keep.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import connection, models, transaction
from django.db.models import Exists, OuterRef, ProtectedError, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.models import Action, Course, Enrolment, Override, Role
from peergrade.workflow.handing_in import renderings
from peergrade.workflow.privacy import traces
from peergrade.workflow.roster import text_method
from peergrade.workflow.runtime import add_ons, tables
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row
from peergrade.workflow.runtime.log import record

ANONYMISE, ERASE = "anonymise", "erase"
# What staff set, and the figures worked out from it. Anonymising leaves these tables as they are.
IMPERSONAL = {
    "Assignment",
    "AuditTrial",
    "Course",
    "Criterion",
    "CutOff",
    "Example",
    "ExampleFile",
    "Grade",
    "Handout",
    "Homework",
    "Letter",
    "Level",
    "Section",
    "SectionDates",
    "Tally",
    "Topic",
}
# These keep their rows and numbers, and of their text only the columns named.
EMPTIED: dict[str, set[str]] = {
    "Authorship": set(),
    "Enrolment": set(),
    "Excusal": set(),
    "FinalGrade": {"letter"},
    "Grading": {"options", "terms"},
    "GradingInput": {"bundle"},
    "LogEntry": set(),
    "Override": {"letter"},
    "Rating": set(),
    "Review": set(),
    "Submission": {"standbys"},
    "Team": set(),
    "Version": {"receipt"},
}
TEXT = (models.CharField, models.TextField, models.JSONField, models.BinaryField, models.FileField)
INSTRUCTORS = Q(active=True, role=Role.INSTRUCTOR)
FILES_AT_ONCE = 500

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Policy:
    """What happens to a course once it has been archived for `days`. With 0 days, nothing does."""

    days: int
    mode: str

    def __post_init__(self) -> None:
        if self.mode not in (ANONYMISE, ERASE):
            raise Refused(_("PEERGRADE_RETENTION must be anonymise or erase."))
        if not 0 <= self.days <= 36_500:
            raise Refused(_("The days of retention must be from 0 to 36500."))

    @classmethod
    def configured(cls) -> "Policy":
        return cls(options().retention_days, options().retention)

    def due(self) -> QuerySet[Course]:
        """Find the courses whose time is up, and that have not been dealt with."""
        if not self.days:
            return Course.objects.none()
        old = Course.objects.filter(archived_at__lt=timezone.now() - timedelta(days=self.days))
        named = Enrolment.objects.filter(course=OuterRef("pk"), erased=False).exclude(INSTRUCTORS)
        return (old.filter(Exists(named)) if self.mode == ANONYMISE else old).order_by("pk")

    def preview(self, course: Course) -> dict[str, int]:
        """Count, by table, the rows that `apply` would delete or empty. It changes nothing."""
        counts = {rows.model._meta.label: rows.count() for rows in self._affected(course)}
        return {table: count for table, count in sorted(counts.items()) if count}

    def apply(self, course: Course) -> None:
        """Erase or anonymise a course, with its files, if it is still due."""
        add_ons.require_installed()
        try:
            with transaction.atomic():
                lock_row(course)
                if self.due().filter(pk=course.pk).exists():
                    self._apply(course)
                    logger.info("Retention: course %s was %sd", course.pk, self.mode)
        except ProtectedError as error:
            holders = ", ".join(sorted({row._meta.label for row in error.protected_objects}))
            raise Refused(_("Rows of %(tables)s depend on it.") % {"tables": holders}) from error

    def _apply(self, course: Course) -> None:
        leaving = course.enrolments.exclude(INSTRUCTORS).exclude(user=None).select_related("user")
        accounts = [(person.user, person.made_account) for person in leaving]
        affected, homeworks = list(self._affected(course)), list(course.homeworks.all())
        files = {name for rows in affected for name in tables.file_names(rows)}
        for rows in affected:
            traces.erase_admin_history(rows)
            if rows.model is Enrolment:
                traces.erase_deleted_rows_in_admin_history(rows.values_list("name", flat=True))
        for rows in affected:
            if self.mode == ANONYMISE and _name(rows) in EMPTIED:
                _empty(rows)
            else:
                rows.delete()
        if self.mode == ANONYMISE:
            Course.objects.filter(pk=course.pk).update(join_token="")
            record(Action.ERASED, course, None, detail=_("everyone's, at the end of retention"))
        for account, made_here in accounts:
            traces.erase_account(account, made_here)
        connection.check_constraints()
        # Before the commit, since afterwards nothing would say which files are left to remove.
        _remove(sorted(files))
        text_method.forget(course.pk)
        for homework in homeworks if self.mode == ERASE else ():
            text_method.record(homework, model="", embedded=None)

    def _affected(self, course: Course) -> Iterator[QuerySet[Any]]:
        for rows in tables.of_course(course):
            if self.mode == ERASE:
                yield rows
            elif rows.model is Enrolment:
                yield rows.exclude(INSTRUCTORS)
            elif _name(rows) not in IMPERSONAL and not rows.model._meta.auto_created:
                yield rows


def _name(rows: QuerySet[Any]) -> str:
    return str(rows.model._meta.label.removeprefix("peergrade."))


def _empty(rows: QuerySet[Any]) -> None:
    """Empty the text of these rows, and cut people off from their accounts."""
    kept = EMPTIED[_name(rows)]
    values: dict[str, object] = {
        field.name: field.get_default()
        for field in rows.model._meta.concrete_fields
        if isinstance(field, TEXT) and not field.choices and field.name not in kept
    }
    if "name" in values:
        label = _("Erased person") if rows.model is Enrolment else _("Erased team")
        values["name"] = Concat(Value(f"{label} "), Cast("pk", models.CharField()))
    if rows.model is Override:
        values["reason"] = _("Erased")
    if rows.model is Enrolment:
        values |= {"user": None, "earlier_grade": None, "link_password_role": ""}
        values |= {"active": False, "made_account": False, "erased": True}
    if values:
        rows.update(**values)


def _remove(files: list[str]) -> None:
    """Delete the files that no row names any more, and their renderings.

    Asking batch by batch also keeps the transaction from sitting idle, which a server may end.
    """
    for start in range(0, len(files), FILES_AT_ONCE):
        unused = tables.unused(files[start : start + FILES_AT_ONCE])
        traces.delete_files(unused | renderings.forget(unused))
