"""Cleaning a file that a student hands in, to make the anonymous copy that reviewers get."""

from peergrade.formats.documents.dispatch import prepare
from peergrade.formats.documents.records import Document
from peergrade.formats.names import mentions

__all__ = ["Document", "mentions", "prepare"]
