"""An LMS's "download all submissions" archive."""

from peergrade.formats.archives.owners import Owner, match_bundles
from peergrade.formats.archives.reading import Archive, Bundle, Entry, read_archive

__all__ = ["Archive", "Bundle", "Entry", "Owner", "match_bundles", "read_archive"]
