"""OpenDocument spreadsheets, and its texts and slides on a server without LibreOffice."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

from lxml import etree

from peergrade.formats import limits
from peergrade.formats.rendering import sheets, slides, xml
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.pictures import left_out, picture
from peergrade.formats.rendering.records import Source
from peergrade.formats.rendering.xml import Element, attribute, name
from peergrade.formats.safe_html import sanitise

_TAGS = {
    "p": "p",
    "list-item": "li",
    "table": "table",
    "table-row": "tr",
    "note-body": "small",
    "note-citation": "sup",
    "notes": "blockquote",
}
_CHARACTERS = {"s": " ", "tab": " ", "line-break": "<br>"}
_WAYS = ("columns", "rows")
_UNSEEN = {"tracked-changes", "covered-table-cell", "forms", "title", "desc", "annotation"}


def render_text(source: Source) -> str:
    source.note(Note.STYLES)
    document = _Document.read(source)
    return sanitise(document.inside(document.body), pictures=True)


def render_slides(source: Source) -> str:
    document = _Document.read(source)
    return slides.framed(source, map(document.inside, document.body.iter("{*}page")))


def render_sheets(source: Source) -> str:
    document = _Document.read(source)
    grids = [
        sheets.grid(source, number, attribute(table, "name"), _rows(table))
        for number, table in enumerate(document.body.iterfind("*/{*}table"), 1)
    ]
    frames = "".join(f"<p>{document.html(each)}</p>" for each in document.body.iter("{*}frame"))
    return "".join(grids) + sanitise(frames, pictures=True)


@dataclass
class _Document:
    source: Source
    members: dict[str, bytes]
    body: Element
    list_styles: dict[str, list[str]]  # The kind of each level, by the style's name.

    @classmethod
    def read(cls, source: Source) -> "_Document":
        members = xml.unzip(source.data)
        parts = [
            xml.parse(members[each]) for each in ("styles.xml", "content.xml") if each in members
        ]
        body = next(parts[-1].iter("{*}body"))
        styles = (style for part in parts for style in part.iter("{*}list-style"))
        if body.find(".//{*}annotation") is not None:
            source.note(Note.COMMENTS)
        return cls(
            source, members, body, {attribute(each, "name"): [*map(name, each)] for each in styles}
        )

    def inside(self, element: Element) -> str:
        children = (self.html(child) + escape(child.tail or "") for child in element)
        return escape(element.text or "") + "".join(children)

    def html(self, element: Element) -> str:
        tag = name(element)
        if tag in _UNSEEN or tag in _CHARACTERS:
            return _CHARACTERS.get(tag, "")
        if (
            tag == "frame"
            and len(element)
            and name(element[0]) in ("image", "object", "object-ole")
        ):
            return self._embedded(element[0])
        inside = self.inside(element)
        if tag == "h":
            level = min(int(attribute(element, "outline-level") or 1), 6)
            return f"<h{level}>{inside}</h{level}>" if inside.strip() else ""
        if tag == "a":
            return f'<a href="{escape(attribute(element, "href"))}">{inside}</a>'
        if tag == "table-cell":
            across, down = (attribute(element, f"number-{way}-spanned", "1") for way in _WAYS)
            return f'<td colspan="{int(across)}" rowspan="{int(down)}">{inside}</td>'
        if tag == "list":
            kind = "ol" if self._is_numbered(element) else "ul"
            return f"<{kind}>{inside}</{kind}>"
        return f"<{_TAGS[tag]}>{inside}</{_TAGS[tag]}>" if tag in _TAGS and inside else inside

    def _is_numbered(self, element: Element) -> bool:
        nested = [element, *element.iterancestors("{*}list")]
        levels = self.list_styles.get(attribute(nested[-1], "style-name"), [])
        return levels[len(nested) - 1 :][:1] == ["list-level-style-number"]

    def _embedded(self, element: Element) -> str:
        path = attribute(element, "href").removeprefix("./").rstrip("/")
        if name(element) == "image":
            if path in self.members:
                return picture(self.source, self.members[path])
            return left_out(self.source, Note.MISSING_PICTURES)
        content = self.members.get(f"{path}/content.xml")
        if content and name(formula := xml.parse(content)) == "math":
            for each in formula.iter():
                each.tag = name(each)
            return etree.tostring(formula, encoding="unicode", method="html")
        return left_out(self.source, Note.DRAWINGS)


def _rows(table: Element) -> Iterator[sheets.Row]:
    number = 1
    for row in table.iter("{*}table-row"):
        cells: list[sheets.Cell] = []
        for cell in row:
            text = "\n".join(map(_plain, cell.iterfind("{*}p")))
            formula = attribute(cell, "formula").removeprefix("of:")
            # A sheet is padded to its full size with one empty cell that repeats.
            repeats = min(_repeats(cell, "columns"), limits.RENDER_COLUMNS + 1)
            cells += [sheets.Cell(text, formula)] * repeats
        if any(cell.text for cell in cells):
            yield from ((number + extra, cells) for extra in range(_repeats(row, "rows")))
        number += _repeats(row, "rows")


def _repeats(element: Element, way: str) -> int:
    return int(attribute(element, f"number-{way}-repeated", "1"))


def _plain(element: Element) -> str:
    own = " " if name(element) in _CHARACTERS else element.text or ""
    return own + "".join(_plain(child) + (child.tail or "") for child in element)
