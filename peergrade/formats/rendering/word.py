"""Word documents, as text that reflows to the reader's screen."""

import io
import re
from collections.abc import Callable
from html import unescape
from typing import Any
from uuid import uuid4

import mammoth
from lxml import etree

from peergrade.formats import zips
from peergrade.formats.rendering import xml
from peergrade.formats.rendering.equations import mathml
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.pictures import left_out, picture
from peergrade.formats.rendering.records import Source
from peergrade.formats.safe_html import sanitise

_STYLES = """
p[style-name='Title'] => h1:fresh
p[style-name='Subtitle'] => p:fresh > em
p[style-name='Quote'] => blockquote > p:fresh
p[style-name='Intense Quote'] => blockquote > p:fresh
p[style-name='Caption'] => p:fresh > small
p[style-name='Source Code'] => pre:separator('\\n')
p[style-name='HTML Preformatted'] => pre:separator('\\n')
r[style-name='Verbatim Char'] => code
u => u
"""
_TEXT_PARTS = re.compile(r"word/(?:document|footnotes|endnotes)\d*\.xml")
_UNSHOWN = re.compile(r"word/media/.*\.(?:emf|wmf|emz|wmz|pict|pdf|eps)", re.IGNORECASE)


def needs_pages(members: dict[str, bytes]) -> bool:
    """Whether it has charts, shapes or old-style pictures, which only an office program draws."""
    parts = (xml.parse(data) for name, data in members.items() if _TEXT_PARTS.fullmatch(name))
    return any(map(_UNSHOWN.fullmatch, members)) or any(_drawings(part) for part in parts)


def render(source: Source) -> str:
    members = xml.unzip(source.data)
    _note_margins(source, members)
    # Mammoth drops what it does not know, so that goes through it as a word that stands in.
    marker, held = uuid4().hex, []

    def hold(html: str) -> str:
        held.append(html)
        return f"{marker}{len(held) - 1}."

    for name in filter(_TEXT_PARTS.fullmatch, members):
        members[name] = _with_stand_ins(source, xml.parse(members[name]), hold)

    def convert_image(image: Any) -> list[Any]:
        return [mammoth.html.text(hold(_picture(source, image)))]

    html = mammoth.convert_to_html(
        io.BytesIO(zips.pack(members.items())),
        style_map=_STYLES,
        include_embedded_style_map=False,
        convert_image=convert_image,
    ).value
    # Links to and from footnotes and bookmarks would lead nowhere, since ids are removed.
    html = re.sub(r'<a href="#[^"]*-ref-\d+">↑</a>', "", html)
    html = re.sub(r'<a (?:href="#|id=")[^>]*>(.*?)</a>', r"\1", html)
    return sanitise(re.sub(rf"{marker}(\d+)\.", lambda at: held[int(at[1])], html), pictures=True)


def _picture(source: Source, image: Any) -> str:
    width, _bar, alt = (image.alt_text or "").partition("|")
    try:
        with image.open() as file:
            data = file.read()
    except (mammoth.docx.files.InvalidFileReferenceError, KeyError):
        return left_out(source, Note.MISSING_PICTURES)
    return picture(source, data, unescape(alt), int(width) if width.isdecimal() else 0)


def _with_stand_ins(source: Source, root: xml.Element, hold: Callable[[str], str]) -> bytes:
    word = f"{{{etree.QName(root).namespace}}}"

    def stand_in(element: xml.Element, html: str) -> None:
        run = etree.Element(f"{word}r")
        etree.SubElement(run, f"{word}t").text = hold(html)
        element.addprevious(run)

    for equation in list(root.iter("{*}oMath")):
        paragraph = next(equation.iterancestors("{*}oMathPara"), None)
        html = mathml(equation, is_block=paragraph is not None)
        stand_in(equation if paragraph is None else paragraph, html)
    for drawing in _drawings(root):
        stand_in(next(drawing.iterancestors("{*}r"), drawing), left_out(source, Note.DRAWINGS))
    # Mammoth passes on a picture's description but not its size, so the size rides along.
    for about in root.iter("{*}docPr"):
        size = xml.attribute(next(about.itersiblings("{*}extent", preceding=True), None), "cx", "0")
        about.set("descr", f"{int(size) // xml.PIXEL}|{about.get('descr', '')}")
    return xml.serialise(root)


def _drawings(root: xml.Element) -> list[xml.Element]:
    """Charts, diagrams and shapes. Pictures and text boxes are not among them."""
    return [
        drawing
        for drawing in root.iter("{*}graphicData")
        if not drawing.get("uri", "").endswith("picture") and drawing.find("{*}wsp/{*}txbx") is None
    ]


def _note_margins(source: Source, members: dict[str, bytes]) -> None:
    for name, data in members.items():
        found = re.fullmatch(r"word/(header|footer|comments)\d*\.xml", name)
        if found and re.search(r"[^\W\d]", "".join(xml.parse(data).itertext("{*}t"))):
            source.note(Note.COMMENTS if found[1] == "comments" else Note.MARGINS)
