"""Trying an archive's files before the import, so that the preview can name the damaged ones."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from peergrade.formats.archives import Archive, ArchivedSubmission
from peergrade.formats.documents import check
from peergrade.formats.errors import FormatError

# A page must answer before a proxy gives up, so a large archive is checked in several turns.
SECONDS_PER_TURN = 10


@dataclass(frozen=True)
class Checks:
    """How many of an archive's submissions have been tried, and what is wrong with them."""

    done: int = 0
    faults: Sequence[str] = ()


def check_more(archive: Archive, so_far: Checks) -> Checks:
    """Try the submissions that follow those already checked, until the time is up."""
    done, faults = so_far.done, list(so_far.faults)
    end = time.monotonic() + SECONDS_PER_TURN
    for submission in archive.submissions[done:]:
        faults += _faults(archive, submission)
        done += 1
        if time.monotonic() >= end:
            break
    return Checks(done, faults)


def _faults(archive: Archive, submission: ArchivedSubmission) -> list[str]:
    faults = []
    for entry in submission.entries:
        try:
            if entry.is_text:
                archive.text(entry)
            else:
                check(entry.name, archive.read(entry))
        except FormatError as error:
            faults.append(f"{submission.label}, {entry.name}: {error}")
    return faults
