"""What a rendering leaves out. It is stored as a code, and put in words for each reader."""

from collections.abc import Mapping
from enum import StrEnum, auto

from django.utils.translation import gettext as _
from django.utils.translation import ngettext


class Note(StrEnum):
    FAILED = auto()
    TOO_LARGE = auto()
    UNKNOWN_TYPE = auto()
    AS_TEXT = auto()
    CUT = auto()
    PAGES = auto()
    NO_TEXT = auto()
    LINES = auto()
    ROWS = auto()
    COLUMNS = auto()
    HIDDEN_SHEETS = auto()
    REMOTE_PICTURES = auto()
    MISSING_PICTURES = auto()
    PICTURES = auto()
    DRAWINGS = auto()
    INTERACTIVE = auto()
    SCRIPTS = auto()
    STYLES = auto()
    LAYOUT = auto()
    MARGINS = auto()
    COMMENTS = auto()
    SPEAKER_NOTES = auto()


def in_words(notes: Mapping[str, int]) -> list[str]:
    """A sentence for each note, in the reader's language."""
    return [_sentence(note, notes[note]) % {"n": notes[note]} for note in Note if note in notes]


def _sentence(note: Note, n: int) -> str:
    return {
        Note.FAILED: _("This file could not be shown here."),
        Note.TOO_LARGE: _("This file is too large or complex to show here."),
        Note.UNKNOWN_TYPE: _("Files of this type cannot be shown here."),
        Note.AS_TEXT: _("This file could not be read as its type, so it is shown as text."),
        Note.CUT: _("Long passages are cut short."),
        Note.PAGES: ngettext("The last page is left out.", "The last %(n)d pages are left out.", n),
        Note.NO_TEXT: ngettext(
            "One page has no text to select or read aloud.",
            "%(n)d pages have no text to select or read aloud.",
            n,
        ),
        Note.LINES: ngettext("The last line is left out.", "The last %(n)d lines are left out.", n),
        Note.ROWS: _("Only the first rows of a long table are shown."),
        Note.COLUMNS: _("Only the first columns of a wide table are shown."),
        Note.HIDDEN_SHEETS: ngettext(
            "A hidden sheet is left out.", "%(n)d hidden sheets are left out.", n
        ),
        Note.REMOTE_PICTURES: ngettext(
            "A picture on another site is not loaded, since that site would learn who is reading.",
            "%(n)d pictures on other sites are not loaded, since they would learn who is reading.",
            n,
        ),
        Note.MISSING_PICTURES: ngettext(
            "It refers to a picture that is not in the file.",
            "It refers to %(n)d pictures that are not in the file.",
            n,
        ),
        Note.PICTURES: ngettext(
            "A picture could not be shown.", "%(n)d pictures could not be shown.", n
        ),
        Note.DRAWINGS: ngettext(
            "A chart or drawing is left out.", "%(n)d charts or drawings are left out.", n
        ),
        Note.INTERACTIVE: ngettext(
            "An interactive or embedded item is left out.",
            "%(n)d interactive or embedded items are left out.",
            n,
        ),
        Note.SCRIPTS: _("Its scripts are not run."),
        Note.STYLES: _("Its own fonts, colours and layout are not used."),
        Note.LAYOUT: _("The slides' text and pictures are shown without their layout."),
        Note.MARGINS: _("Headers and footers are left out."),
        Note.COMMENTS: _("Comments in the file are left out."),
        Note.SPEAKER_NOTES: _("Speaker notes are left out."),
    }[note]
