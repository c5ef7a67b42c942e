"""An LMS's "download all submissions" archive."""

from peergrade.formats.archives.owners import Owner, match_parcels
from peergrade.formats.archives.reading import Archive, Entry, Parcel, read_archive

__all__ = ["Archive", "Entry", "Owner", "Parcel", "match_parcels", "read_archive"]
