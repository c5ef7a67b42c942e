"""List an archive by person without unpacking it, then unpack one entry at a time."""

import io
from collections import defaultdict
from dataclasses import dataclass, field
from typing import IO
from zipfile import ZipFile, ZipInfo

from django.utils.translation import gettext as _

from peergrade.formats import limits, zips
from peergrade.formats.archives.paths import PARSERS, ParsedPath, Source
from peergrade.formats.decoding import decode
from peergrade.formats.errors import Checked, FormatError, Report, too_large
from peergrade.formats.html_text import html_to_text

_PATH_CHARACTERS = 600


@dataclass(frozen=True)
class Entry:
    """One file or typed text in an archived submission."""

    name: str  # As the student named it, without what the LMS added.
    size: int
    is_text: bool  # Typed into the LMS: use `Archive.text`.
    info: ZipInfo = field(repr=False, compare=False)


@dataclass(frozen=True)
class ArchivedSubmission:
    """One person's latest attempt in an archive."""

    id: str  # Unique in the archive, and the same each time that it is read.
    label: str
    late: bool
    entries: tuple[Entry, ...]
    when: tuple[int, ...] = ()  # Orders submissions. Empty if the archive does not say.

    @property
    def content(self) -> frozenset[tuple[int, int]]:
        """The entries' sizes and checksums, to compare submissions without unpacking them."""
        return frozenset((entry.size, entry.info.CRC) for entry in self.entries)


@dataclass(frozen=True)
class Archive(Checked):
    """An open archive: which LMS wrote it, and its submissions."""

    source: Source
    submissions: tuple[ArchivedSubmission, ...]
    ignored: tuple[str, ...]  # Receipts, indexes, earlier attempts and paths that name nobody.
    everyone: dict[str, str] = field(repr=False)  # Labels by id, also of those with no submission.
    zip_file: ZipFile = field(repr=False, compare=False)

    def read(self, entry: Entry) -> bytes:
        if entry.size > limits.DOCUMENT_BYTES:
            raise too_large(limits.DOCUMENT_BYTES)
        return zips.read_entry(self.zip_file, entry.info)

    def text(self, entry: Entry) -> str:
        """Read a text entry as plain text, without the heading in which Canvas names its author."""
        if entry.size > limits.ARCHIVE_TEXT_BYTES:
            raise too_large(limits.ARCHIVE_TEXT_BYTES)
        if not (decoded := decode(self.read(entry))):
            raise FormatError(_("The text entry is damaged."))
        page = decoded.text
        if self.source == "canvas":
            before, heading_end, after = page.partition("</h1>")
            page = after if heading_end and "<body" in before else page
        return html_to_text(page)


def read_archive(file: IO[bytes] | bytes) -> Archive:
    """List an archive's submissions. A file must be seekable, and stay open to read entries."""
    stream = io.BytesIO(file) if isinstance(file, bytes) else file
    if stream.seek(0, io.SEEK_END) > limits.ARCHIVE_BYTES:
        raise too_large(limits.ARCHIVE_BYTES)
    stream.seek(0)
    if stream.read(4) not in zips.SIGNATURES:
        raise FormatError(_("This is not a zip file. Upload the archive as the LMS gave it."))
    archive = zips.open_zip(
        stream, entries=limits.ARCHIVE_ENTRIES, unpacked_bytes=limits.ARCHIVE_UNPACKED_BYTES
    )
    paths = {
        info: "/".join(path) for path, info in zips.files_in(archive) if not zips.is_clutter(path)
    }
    source, parsed = _recognise(paths)
    report = Report()
    by_owner: dict[str, dict[ZipInfo, ParsedPath]] = defaultdict(dict)
    for info, path in paths.items():
        if each := parsed.get(info):
            by_owner[each.owner][info] = each
        elif path.rpartition("/")[2] != "index.html":
            report.warn(None, _("“%(path)s” names no student, and is left out."), path=path[:200])
    submissions = [
        submission for own in by_owner.values() if (submission := _submission(own, report))
    ]
    used = {entry.info for submission in submissions for entry in submission.entries}
    ignored = tuple(path for info, path in paths.items() if info not in used)
    everyone = {each.owner: each.label for each in parsed.values()}
    return Archive(source, tuple(submissions), ignored, everyone, archive, problems=report.by_row())


def _recognise(paths: dict[ZipInfo, str]) -> tuple[Source, dict[ZipInfo, ParsedPath]]:
    """Find the LMS whose pattern fits the most paths, and parse the paths by it.

    One top folder is allowed for, since unzipping and zipping again adds it.
    """
    short = {info: path for info, path in paths.items() if len(path) <= _PATH_CHARACTERS}
    views = [short]
    if len({path.partition("/")[0] for path in short.values()}) == 1:
        views.append({info: path.partition("/")[2] for info, path in short.items()})
    readings = [
        (source, {info: each for info, path in view.items() if (each := parse(path))})
        for view in views
        for source, parse in PARSERS.items()
    ]
    source, parsed = max(readings, key=lambda reading: len(reading[1]))
    if not parsed:
        raise FormatError(
            _(
                "No entry is named as Canvas, Moodle, Blackboard or Brightspace name submissions. "
                "Upload the archive as the LMS gave it."
            )
        )
    return source, parsed


def _submission(parsed: dict[ZipInfo, ParsedPath], report: Report) -> ArchivedSubmission | None:
    """Gather one person's entries into their latest attempt, or None if it has no files."""
    latest = max(parsed.values(), key=lambda each: each.when)
    attempts = {each.attempt for each in parsed.values()}
    if len(attempts) > 1 and not all(each.when for each in parsed.values()):
        report.warn(
            None,
            _("The dates of %(person)s's attempts cannot be read, so all of them are included."),
            person=latest.label,
        )
    else:
        parsed = {info: each for info, each in parsed.items() if each.attempt == latest.attempt}
    entries = tuple(
        Entry(each.name.rpartition("/")[2], info.file_size, each.is_text, info)
        for info, each in parsed.items()
        if each.name
    )
    if not entries:
        report.warn(None, _("The last attempt of %(person)s has no files."), person=latest.label)
        return None
    is_late = any(each.late for each in parsed.values())
    return ArchivedSubmission(latest.owner, latest.label, is_late, entries, latest.when)
