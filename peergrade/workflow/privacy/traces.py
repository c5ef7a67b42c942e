"""Erasing what people leave outside a course's tables: accounts, admin history and files."""

import logging
import re
from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.models import Attachment, Enrolment
from peergrade.workflow.privacy.person import rows_pointing_to
from peergrade.workflow.runtime import add_ons
from peergrade.workflow.runtime.errors import Refused

logger = logging.getLogger(__name__)


def erase_account(account: Any, made_here: bool) -> str:
    """Delete an account that serves nothing any more. Return a sentence on its fate."""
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
    erase_admin_history(account._meta.model._base_manager.filter(pk=account.pk))
    account.delete()
    return _("The account was deleted.")


def _admin_history() -> QuerySet[Any] | None:
    is_kept = apps.is_installed("django.contrib.admin")
    return apps.get_model("admin.LogEntry")._default_manager.all() if is_kept else None


def erase_admin_history(rows: QuerySet[Any]) -> None:
    """Erase the titles that the admin's history keeps of these rows, even under an earlier name."""
    if (history := _admin_history()) is not None:
        table = rows.model._meta
        about = history.filter(
            content_type__app_label=table.app_label, content_type__model=table.model_name
        )
        # A whole course's ids could be more than a query takes.
        if logged := set(about.values_list("object_id", flat=True)):
            ids = logged.intersection(map(str, rows.values_list("pk", flat=True)))
            about.filter(object_id__in=ids).update(object_repr=_("Erased"))


def erase_name_in_admin_history(name: str) -> None:
    """Erase history titles that contain the name, to reach rows that have since been deleted."""
    for entry in _entries_naming([name]):
        _erase_title(entry)


def erase_deleted_rows_in_admin_history(names: Iterable[str]) -> None:
    """Erase the titles of deleted rows that contain one of the names. Other rows keep theirs."""
    for entry in _entries_naming(names):
        table = entry.content_type.model_class()
        if not (table and table._base_manager.filter(pk=entry.object_id).exists()):
            _erase_title(entry)


def _entries_naming(names: Iterable[str]) -> list[Any]:
    if (history := _admin_history()) is None:
        return []
    ours = history.filter(content_type__app_label__startswith="peergrade")
    titles = "\n".join(set(ours.values_list("object_repr", flat=True)))
    if not (found := [re.escape(name) for name in names if name and name in titles]):
        return []
    whole = re.compile(rf"(?<!\w)(?:{'|'.join(found)})(?!\w)")
    entries = ours.select_related("content_type")
    return [entry for entry in entries if whole.search(entry.object_repr)]


def _erase_title(entry: Any) -> None:
    entry.object_repr = _("Erased")
    entry.save(update_fields=["object_repr"])


def delete_files(names: Iterable[str]) -> None:
    """Delete these stored files. Refuse if one stays, so that its row is kept for another try."""
    storage = Attachment().original.storage
    try:
        for name in names:
            storage.delete(name)
    except Exception as error:  # Each storage backend has errors of its own.
        logger.exception("A file could not be erased")
        raise Refused(
            _("The storage could not delete every file, so the rest was left too. Try again.")
        ) from error
