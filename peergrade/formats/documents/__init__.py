"""Cleaning a file that a student hands in, to make the anonymous copy that reviewers get."""

from peergrade.formats.documents.dispatch import check, prepare
from peergrade.formats.documents.identity import clues_in_file, clues_in_text
from peergrade.formats.documents.records import Document

__all__ = ["Document", "check", "clues_in_file", "clues_in_text", "prepare"]
