"""Reading an LMS's "download all submissions" archive."""

from peergrade.formats.archives.owners import Owner, match_owners
from peergrade.formats.archives.reading import Archive, ArchivedSubmission, Entry, read_archive

__all__ = ["Archive", "ArchivedSubmission", "Entry", "Owner", "match_owners", "read_archive"]
