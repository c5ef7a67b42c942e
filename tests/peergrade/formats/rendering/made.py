"""Generated files of each kind, and a way to look at their renderings."""

import base64
import io
import json

import lxml.html
import pptx
import pypdf
from PIL import Image
from pypdf.annotations import Link
from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject

from peergrade.formats.documents import prepare
from peergrade.formats.rendering import dispatch
from tests.peergrade.formats.samples import zipped

OFFICE = "http://schemas.openxmlformats.org"
RELATIONS = f"{OFFICE}/officeDocument/2006/relationships"
_WORD_NAMESPACES = (
    f'xmlns:w="{OFFICE}/wordprocessingml/2006/main" xmlns:m="{OFFICE}/officeDocument/2006/math" '
    f'xmlns:wp="{OFFICE}/drawingml/2006/wordprocessingDrawing" xmlns:r="{RELATIONS}" '
    f'xmlns:a="{OFFICE}/drawingml/2006/main" xmlns:pic="{OFFICE}/drawingml/2006/picture"'
)
_OPEN_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name.replace("draw", "drawing")}:1.0"'
    for name in ("office", "text", "table", "draw", "manifest")
)


def rendered(name, data):
    """What a reviewer gets: the rendering of the cleaned copy."""
    document = prepare(name, data.encode() if isinstance(data, str) else data)
    return dispatch.render(f"file{document.extension}", document.anonymous)


def shown(name, data):
    """A single file's HTML as a tree, and its notes."""
    [part] = rendered(name, data).parts
    return tree(part), part.notes


def tree(part):
    return lxml.html.fragment_fromstring(part.html, create_parent="div")


def texts(root, path):
    return [each.text_content().strip() for each in root.xpath(path)]


def png(size=(120, 80), colour="teal"):
    Image.new("RGB", size, colour).save(out := io.BytesIO(), "PNG")
    return out.getvalue()


def png_base64():
    return base64.b64encode(png()).decode()


def pdf(*pages, link=None, turned=0):
    """A page of 600 by 800 points for each text, which starts 100 from the left and the top."""
    writer = pypdf.PdfWriter()
    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    font = DictionaryObject({NameObject(key): NameObject(value) for key, value in font.items()})
    for text in pages:
        page = writer.add_blank_page(600, 800)
        fonts = DictionaryObject({NameObject("/F"): font})
        page[NameObject("/Resources")] = DictionaryObject({NameObject("/Font"): fonts})
        lines = " T* ".join(f"({line}) Tj" for line in text.splitlines())
        stream = DecodedStreamObject()
        stream.set_data(f"BT /F 12 Tf 15 TL 100 700 Td {lines} ET".encode())
        page.replace_contents(stream)
        page.rotate(turned)
    if link:
        writer.add_annotation(0, Link(rect=(100, 690, 200, 712), url=link))
    writer.write(out := io.BytesIO())
    return out.getvalue()


def paragraph(text, style=""):
    properties = f'<w:pPr><w:pStyle w:val="{style}"/></w:pPr>' if style else ""
    return f"<w:p>{properties}<w:r><w:t>{text}</w:t></w:r></w:p>"


def drawing(kind="picture", reference='r:embed="own"'):
    return (
        '<w:p><w:r><w:drawing><wp:inline><wp:extent cx="571500" cy="381000"/>'
        '<wp:docPr id="1" name="a" descr="A plot"/><a:graphic>'
        f'<a:graphicData uri="{OFFICE}/drawingml/2006/{kind}">'
        + f"<pic:pic><pic:blipFill><a:blip {reference}/></pic:blipFill></pic:pic>"
        * (kind == "picture")
        + "</a:graphicData></a:graphic></wp:inline></w:drawing></w:r></w:p>"
    )


def docx(body, outside="https://example.org/a.png", **parts):
    def relations(*each):
        return f'<Relationships xmlns="{OFFICE}/package/2006/relationships">{"".join(each)}</Relationships>'  # noqa: E501

    def relation(name, kind, target, more=""):
        return f'<Relationship Id="{name}" Type="{RELATIONS}/{kind}" Target="{target}" {more}/>'

    main = "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
    return zipped(
        {
            "[Content_Types].xml": f'<Types xmlns="{OFFICE}/package/2006/content-types">'
            '<Default Extension="png" ContentType="image/png"/><Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Override PartName="/word/document.xml" ContentType="{main}"/></Types>',
            "_rels/.rels": relations(relation("main", "officeDocument", "word/document.xml")),
            "word/_rels/document.xml.rels": relations(
                relation("own", "image", "media/a.png"),
                relation("outside", "image", outside, 'TargetMode="External"'),
            ),
            "word/media/a.png": png(),
            "word/document.xml": f"<w:document {_WORD_NAMESPACES}><w:body>{body}</w:body>"
            "</w:document>",
            **{f"word/{k}.xml": f"<w:hdr {_WORD_NAMESPACES}>{v}</w:hdr>" for k, v in parts.items()},
        }
    )


def slides(*titles):
    deck = pptx.Presentation()
    for title in titles:
        slide = deck.slides.add_slide(deck.slide_layouts[1])
        slide.shapes.title.text = title
        slide.placeholders[1].text = "First point\nSecond point"
        slide.shapes.add_picture(io.BytesIO(png()), 5_000_000, 4_000_000)
        slide.notes_slide.notes_text_frame.text = "Said aloud"
    deck.save(out := io.BytesIO())
    return out.getvalue()


def open_document(kind, body):
    media_type = f"application/vnd.oasis.opendocument.{kind}"
    entries = {"/": media_type, "content.xml": "text/xml", "Pictures/a.png": "image/png"}
    listed = "".join(
        f'<manifest:file-entry manifest:full-path="{path}" manifest:media-type="{media}"/>'
        for path, media in entries.items()
    )
    return zipped(
        {
            "mimetype": media_type,
            "META-INF/manifest.xml": f"<manifest:manifest {_OPEN_NAMESPACES}>{listed}"
            "</manifest:manifest>",
            "Pictures/a.png": png(),
            "content.xml": f"<office:document-content {_OPEN_NAMESPACES} "
            f'xmlns:xlink="http://www.w3.org/1999/xlink"><office:body><office:{kind}>{body}'
            f"</office:{kind}></office:body></office:document-content>",
        }
    )


def notebook(*cells):
    return json.dumps({"nbformat": 4, "metadata": {}, "cells": list(cells)})


def code_cell(source, *outputs):
    return {"cell_type": "code", "source": source, "execution_count": 1, "outputs": list(outputs)}


def display(**bundle):
    data = {kind.replace("_", "/"): content for kind, content in bundle.items()}
    return {"output_type": "display_data", "data": data}
