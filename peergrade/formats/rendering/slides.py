"""PowerPoint slides as their text, tables and pictures, for a server without LibreOffice."""

import io
from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

import pptx
from django.utils.translation import gettext as _
from pptx.shapes.group import GroupShape
from pptx.shapes.picture import Picture

from peergrade.formats import limits
from peergrade.formats.rendering import xml
from peergrade.formats.rendering.equations import mathml
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.pictures import left_out, picture
from peergrade.formats.rendering.records import Source
from peergrade.formats.safe_html import sanitise


def render(source: Source) -> str:
    slides = list(pptx.Presentation(io.BytesIO(source.data)).slides)
    source.note(Note.PAGES, len(slides) - limits.RENDER_PAGES)
    return framed(source, (_slide(source, slide) for slide in slides[: limits.RENDER_PAGES]))


def framed(source: Source, slides: Iterable[str]) -> str:
    """Sanitise each slide's HTML, and put it in a numbered frame."""
    source.note(Note.LAYOUT)
    return "".join(
        f'<div class="pg-slide" data-page="{number}" role="group"'
        f' aria-label="{_("Slide %(number)d") % {"number": number}}">'
        f"{sanitise(html, pictures=True)}</div>\n"
        for number, html in enumerate(slides, 1)
    )


def _slide(source: Source, slide: Any) -> str:
    title = slide.shapes.title
    heading = f"<h1>{escape(title.text)}</h1>" if title is not None and title.text.strip() else ""
    body = "".join(_shapes(source, (shape for shape in slide.shapes if shape != title)))
    # A text box with an equation is stored in a wrapper that python-pptx passes over.
    wrapped = slide.element.iterfind(".//{*}AlternateContent/{*}Choice//{*}txBody")
    notes = slide.notes_slide.notes_text_frame if slide.has_notes_slide else None
    said = f"<blockquote>{escape(notes.text)}</blockquote>" if notes and notes.text.strip() else ""
    return heading + body + "".join(map(_text, wrapped)) + said


def _shapes(source: Source, shapes: Iterable[Any]) -> Iterator[str]:
    for shape in sorted(shapes, key=lambda shape: (shape.top or 0, shape.left or 0)):
        if isinstance(shape, GroupShape):
            yield from _shapes(source, shape.shapes)
        elif isinstance(shape, Picture):
            yield _picture(source, shape)
        elif shape.has_text_frame:
            yield "".join(map(_text, shape.element.iterfind("{*}txBody")))
        elif getattr(shape, "has_table", False):
            rows = (
                "".join(f"<td>{escape(cell.text)}</td>" for cell in row.cells)
                for row in shape.table.rows
            )
            yield f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
        elif xml.name(shape.element) != "cxnSp":  # A connecting line means nothing by itself.
            yield f"<p>{left_out(source, Note.DRAWINGS)}</p>"


def _picture(source: Source, shape: Picture) -> str:
    try:
        data = shape.image.blob
    except (ValueError, KeyError):
        return left_out(source, Note.MISSING_PICTURES)
    alt = xml.attribute(shape.element.find(".//{*}cNvPr"), "descr")
    return f"<p>{picture(source, data, alt, (shape.width or 0) // xml.PIXEL)}</p>"


def _text(body: xml.Element) -> str:
    lines = [line for each in body.iterfind("{*}p") if (line := _line(each)).strip()]
    if len(lines) > 1:
        return f"<ul>{''.join(f'<li>{line}</li>' for line in lines)}</ul>"
    return f"<p>{lines[0]}</p>" if lines else ""


def _line(paragraph: xml.Element) -> str:
    pieces = []
    for child in paragraph:
        equations = [mathml(each, is_block=False) for each in child.iter("{*}oMath")]
        text = "<br>" if xml.name(child) == "br" else escape(child.findtext("{*}t", ""))
        pieces += equations or [text]
    return "".join(pieces)
