"""Rendering each reviewer's copy once, in the background.

A page asks for the files that it shows, and the clock for all other current work. A worker claims
one by raising its attempt number, and stores the result only if that is still the latest.
"""

import io
import logging
import time
from collections.abc import Iterable, Sequence
from datetime import timedelta

from django.core.files.base import ContentFile
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from peergrade.conf import options
from peergrade.formats import limits
from peergrade.formats.rendering import bundle, isolated
from peergrade.formats.rendering.notes import Note
from peergrade.models import Attachment, CleanedFile, Rendering
from peergrade.workflow.handing_in import attachments
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.runtime.jobs import MAX_ATTEMPTS

LEASE = timedelta(seconds=limits.RENDER_WALL_SECONDS + 60)
# A file may have failed only because the server was busy or broken at the time.
RETRY_AFTER = timedelta(hours=1)
TURN_SECONDS = 10
QUEUED_EACH_TICK = 500

logger = logging.getLogger(__name__)


def of(files: Sequence[CleanedFile], *, hurry: bool = True) -> list[Rendering]:
    """Each file's rendering. Any that is not made yet is queued.

    With `hurry`, it goes first, and one that failed a while ago is tried once more.
    """
    if not files:
        return []
    rows = Rendering.objects.filter(source__in=[each.anonymous.name for each in files])
    found = {each.source: each for each in rows}
    failed = [each for each in found.values() if hurry and _failed_long_ago(each)]
    is_waiting = not all(each.is_made for each in found.values())
    if len(found) < len(files) or failed or (hurry and is_waiting):
        Rendering.objects.bulk_create(map(_row, files), ignore_conflicts=True)
        for each in failed:  # Unless another reader has had it tried meanwhile.
            rows.filter(pk=each.pk, claimed_at=each.claimed_at).update(
                wanted_at=timezone.now(), attempt=MAX_ATTEMPTS - 1
            )
        rows.exclude(wanted_at=None).update(wanted_at=timezone.now())
        dispatch.after_commit(dispatch.RENDER)
        found = {each.source: each for each in rows.all()}
    return [found[each.anonymous.name or ""] for each in files]


def _failed_long_ago(rendering: Rendering) -> bool:
    """Only one that shows nothing may be made again, since comments point into the others."""
    notes = [part["notes"] for part in rendering.outline]
    tried_at = rendering.claimed_at if rendering.is_made and notes == [{Note.FAILED: 1}] else None
    return tried_at is not None and tried_at < timezone.now() - RETRY_AFTER


def _row(file: CleanedFile) -> Rendering:
    return Rendering(source=file.anonymous.name or "", extension=file.extension)


def queue_current_work() -> None:
    """Ask for the renderings that nobody has looked at yet, newest work first."""
    unasked = Attachment.objects.filter(
        ~Exists(Rendering.objects.filter(source=OuterRef("anonymous"))),
        version__current_of__isnull=False,
    ).annotate(handed_in_at=F("version__handed_in_at"))
    rows = []
    for file in unasked.only("anonymous", "extension").order_by("-pk")[:QUEUED_EACH_TICK]:
        rows.append(_row(file))
        rows[-1].wanted_at = file.handed_in_at
    Rendering.objects.bulk_create(rows, ignore_conflicts=True)
    if _free().exists():
        dispatch.after_commit(dispatch.RENDER)


def forget(sources: Iterable[str]) -> set[str]:
    """Delete the renderings of these stored files, in a transaction. Return their files' names."""
    # Locked, so that a worker cannot store a bundle between the reading and the deleting.
    rows = Rendering.objects.filter(source__in=sources)
    bundles = set(rows.select_for_update().values_list("bundle", flat=True)) - {""}
    rows.delete()
    return bundles


def render_waiting() -> None:
    """Render for one turn, then queue again behind other tasks, so that none waits long."""
    until = time.monotonic() + TURN_SECONDS
    while rendering := _claim():
        try:
            _render(rendering)
        except isolated.Interrupted:
            logger.warning("Rendering %s was cut short, and goes to the back", rendering.pk)
            _held(rendering).update(claimed_at=None, wanted_at=F("wanted_at") - timedelta(days=1))
        except Exception:  # Each storage backend has errors of its own.
            logger.exception("Rendering %s could not be made, and will be retried", rendering.pk)
            # A full disk is not the file's fault. It rests for a lease, and the try is not counted.
            _held(rendering).update(attempt=0)
        if time.monotonic() > until:
            if dispatch.mode() != "inline":
                dispatch.after_commit(dispatch.RENDER)
            return


def _free() -> QuerySet[Rendering]:
    unclaimed = Q(claimed_at=None) | Q(claimed_at__lt=timezone.now() - LEASE)
    return Rendering.objects.filter(unclaimed, wanted_at__isnull=False)


def _held(rendering: Rendering) -> QuerySet[Rendering]:
    return Rendering.objects.filter(pk=rendering.pk, attempt=rendering.attempt)


def _claim() -> Rendering | None:
    """Take the most wanted file, unless enough workers are rendering already."""
    running = Rendering.objects.filter(
        wanted_at__isnull=False, attempt__gt=0, claimed_at__gte=timezone.now() - LEASE
    )
    most = options().renderings_at_once
    while running.count() < most and (rendering := _free().order_by("-wanted_at").first()):
        taken = _free().filter(pk=rendering.pk, attempt=rendering.attempt)
        if taken.update(attempt=F("attempt") + 1, claimed_at=timezone.now()):
            rendering.attempt += 1
            return rendering
    return None


def _render(rendering: Rendering) -> None:
    data, earlier = _bundle(rendering), Rendering(bundle=rendering.bundle.name)
    attachments.write(rendering.bundle, ContentFile(data))
    outline = bundle.outline(io.BytesIO(data))
    if _held(rendering).update(bundle=rendering.bundle.name, outline=outline, wanted_at=None):
        attachments.remove([earlier.bundle])
    else:  # Taken over, or its author was erased.
        attachments.remove([rendering.bundle])


def _bundle(rendering: Rendering) -> bytes:
    if rendering.attempt > MAX_ATTEMPTS:  # It keeps being cut short, so the file is likely why.
        return isolated.failure(Note.FAILED)
    with rendering.bundle.storage.open(rendering.source, "rb") as file:
        return isolated.render(f"file{rendering.extension}", file.read())
