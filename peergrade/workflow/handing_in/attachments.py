"""Putting uploaded files in storage, and removing them if the hand-in is refused."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from pathlib import PureWindowsPath

from django.core.files.base import ContentFile, File
from django.db.models.fields.files import FieldFile
from django.utils.translation import gettext as _

from peergrade.formats.documents import prepare
from peergrade.formats.errors import FormatError
from peergrade.models import Attachment, CleanedFile
from peergrade.workflow.runtime import disk
from peergrade.workflow.runtime.errors import Refused

logger = logging.getLogger(__name__)


def store(files: Iterable["File[bytes]"]) -> list[Attachment]:
    """Store each file and its anonymous copy, or none. The rows are not saved yet."""
    stored: list[Attachment] = []
    try:
        for file in files:
            stored.append(Attachment())
            _fill(stored[-1], name_of(file), file.read())
    except Exception:
        discard(stored)
        raise
    return stored


def name_of(file: "File[bytes]") -> str:
    """Return an upload's name as a database can store it, without its folders."""
    return PureWindowsPath(file.name or "").name.replace("\0", "")[-255:]


def _fill(attachment: Attachment, name: str, data: bytes) -> None:
    try:
        document = prepare(name, data)
    except FormatError as error:
        raise Refused(f"{name}: {error}") from error
    attachment.name, attachment.size = name, len(data)
    attachment.sha256 = sha256(data).hexdigest()
    attachment.kind, attachment.media_type = document.kind, document.media_type
    attachment.extension, attachment.text = document.extension, document.text
    write(attachment.original, ContentFile(data))
    write(attachment.anonymous, ContentFile(document.anonymous))


def write(field: FieldFile, content: "File[bytes]") -> None:
    """Save content to a file field's storage under a random name. Raise `Refused` if that fails."""
    # Named beforehand, so that a file that was only half written can be found and removed.
    field.name = field.field.generate_filename(field.instance, "")
    try:
        field.name = field.storage.save(field.name, content)
        disk.flush(field.storage, field.name)
    except Exception as error:  # Each storage backend has errors of its own.
        logger.exception("An upload could not be stored")
        remove([field])
        raise Refused(
            _(
                "The server could not store your file, so nothing was saved or replaced. Try "
                "again soon, and tell your instructor or administrator if it lasts."
            )
        ) from error


def discard(attachments: Iterable[CleanedFile]) -> None:
    """Delete the attachments' original and anonymous files from storage."""
    remove(field for each in attachments for field in (each.original, each.anonymous))


def remove(fields: Iterable[FieldFile]) -> None:
    """Delete files from storage, ignoring errors: a file that is left only wastes space."""
    for field in fields:
        if field.name:
            with suppress(Exception):
                field.storage.delete(field.name)
