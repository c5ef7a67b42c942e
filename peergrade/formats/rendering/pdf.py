"""PDF pages as pictures, each under an invisible layer of its text and links.

The layer is SVG, whose attributes place text without the inline styles that the site forbids.
"""

import ctypes
import unicodedata
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from html import escape

import pypdfium2 as pdfium
import pypdfium2.raw as raw
from django.utils.translation import gettext as _

from peergrade.formats import limits
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.pictures import as_webp
from peergrade.formats.rendering.records import Source
from peergrade.formats.safe_html import is_web_address

Box = tuple[float, float, float, float]

_WIDTH, _TALLEST = 1600, 8000  # In pixels, which are also the layer's units.
# A run is stretched to its place in the browser's font, so a long one drifts from its picture.
_RUN_CHARACTERS = 20
_PAGE_CHARACTERS = 50_000
_LINE_END_HYPHEN = "\x02"


@dataclass
class _Run:
    text: str
    left: float
    top: float
    right: float
    bottom: float

    def continues_at(self, box: Box) -> bool:
        left, top, right, bottom = box
        height = self.bottom - self.top
        is_level = self.top < (top + bottom) / 2 < self.bottom and bottom - top < 2 * height
        return is_level and max(left - self.right, self.left - right) < height

    def add(self, character: str, box: Box) -> None:
        self.text += character
        self.left, self.top = min(self.left, box[0]), min(self.top, box[1])
        self.right, self.bottom = max(self.right, box[2]), max(self.bottom, box[3])


def render(source: Source) -> str:
    return pages(source, source.data)


def pages(source: Source, data: bytes) -> str:
    with closing(pdfium.PdfDocument(data)) as document:
        document.init_forms()  # Or answers typed into a form would be missing.
        shown: list[str] = []
        room = limits.RENDER_HTML_CHARACTERS * 3 // 4
        while len(shown) < min(len(document), limits.RENDER_PAGES):
            if room < 0 or not source.rendering.has_room():
                break
            with closing(document[len(shown)]) as page:
                shown.append(_page(source, page, len(shown) + 1, len(document)))
            room -= len(shown[-1])
        source.note(Note.PAGES, len(document) - len(shown))
        return "".join(shown)


def _page(source: Source, page: pdfium.PdfPage, number: int, total: int) -> str:
    bitmap = page.render(scale=min(_WIDTH / page.get_width(), _TALLEST / page.get_height()))
    address = source.rendering.add_picture(as_webp(bitmap.to_pil()), "webp")
    place = bitmap.get_posconv(page)
    with closing(page.get_textpage()) as text_page:
        text = "".join(_text(run) for run in _runs(text_page, place))
    if not text:
        source.note(Note.NO_TEXT)
    label = _("Page %(number)d of %(total)d") % {"number": number, "total": total}
    return (
        f'<div class="pg-sheet" data-page="{number}">'
        f'<img src="{address}" alt="{label}" width="{bitmap.width}" height="{bitmap.height}">'
        f'<svg viewBox="0 0 {bitmap.width} {bitmap.height}" role="none">'
        f"{text}{''.join(_links(page, place))}</svg></div>\n"
    )


def _on_picture(place: pdfium.PdfPosConv, box: Box) -> Box:
    """A box of the page in the picture's pixels, however the page is turned or cropped."""
    (x1, y1), (x2, y2) = place.to_bitmap(*box[:2]), place.to_bitmap(*box[2:])
    return min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)


def _runs(text_page: pdfium.PdfTextPage, place: pdfium.PdfPosConv) -> list[_Run]:
    runs: list[_Run] = []
    for index in range(min(text_page.count_chars(), _PAGE_CHARACTERS)):
        character = _character(raw.FPDFText_GetUnicode(text_page, index))
        if character.isspace():
            if runs and not runs[-1].text.endswith(" "):
                runs[-1].text += " "
        elif character:
            box = _on_picture(place, text_page.get_charbox(index, loose=True))
            is_full = runs and len(runs[-1].text) >= _RUN_CHARACTERS and runs[-1].text[-1] == " "
            if runs and not is_full and runs[-1].continues_at(box):
                runs[-1].add(character, box)
            else:
                runs.append(_Run(character, *box))
    return runs


def _character(code: int) -> str:
    character = chr(code) if code <= 0x10FFFF else ""
    if character == _LINE_END_HYPHEN:
        return "-"
    if "\ufb00" <= character <= "\ufb06":  # A ligature would hide its word from a search.
        return unicodedata.normalize("NFKC", character)
    return character if character.isprintable() or character.isspace() else ""


def _text(run: _Run) -> str:
    height = max(run.bottom - run.top, 1)
    width = max(run.right - run.left, 1) + (height / 4 if run.text.endswith(" ") else 0)
    return (
        f'<text x="{run.left:.0f}" y="{run.bottom - height / 5:.0f}" font-size="{height * 0.9:.0f}"'
        f' textLength="{width:.0f}" lengthAdjust="spacingAndGlyphs">{escape(run.text)}</text>'
    )


def _links(page: pdfium.PdfPage, place: pdfium.PdfPosConv) -> Iterator[str]:
    position, link, area = ctypes.c_int(0), raw.FPDF_LINK(), raw.FS_RECTF()
    while raw.FPDFLink_Enumerate(page, position, ctypes.byref(link)):
        buffer = ctypes.create_string_buffer(2000)
        raw.FPDFAction_GetURIPath(page.pdf, raw.FPDFLink_GetAction(link), buffer, len(buffer))
        address = buffer.value.decode(errors="replace")
        if is_web_address(address) and raw.FPDFLink_GetAnnotRect(link, area):
            x1, y1, x2, y2 = _on_picture(place, (area.left, area.bottom, area.right, area.top))
            yield (
                f'<a href="{escape(address)}" aria-label="{escape(address)}" target="_blank"'
                ' rel="noopener noreferrer nofollow">'
                f'<rect x="{x1}" y="{y1}" width="{x2 - x1}" height="{y2 - y1}"></rect></a>'
            )
