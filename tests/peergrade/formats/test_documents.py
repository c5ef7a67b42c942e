import base64
import io
import json
import random
import struct
import zlib
from xml.etree import ElementTree

import openpyxl
import pypdf
import pytest
from openpyxl.comments import Comment
from PIL import Image
from pypdf.annotations import Link, Text
from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject, TextStringObject

from peergrade.formats import limits
from peergrade.formats.documents import prepare
from peergrade.formats.errors import FormatError
from peergrade.formats.names import mentions
from tests.peergrade.formats.samples import AUTHOR, signed_image, unzipped, zipped

NAME = AUTHOR.encode()
WORD = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'


def saved(writer):
    writer.write(out := io.BytesIO())
    return out.getvalue()


def names(**entries):
    return DictionaryObject(
        {NameObject(f"/{k}"): NameObject(v) if type(v) is str else v for k, v in entries.items()}
    )


def signed_pdf():
    Image.new("RGB", (32, 16)).save(scan := io.BytesIO(), "PDF", author=AUTHOR)
    writer = pypdf.PdfWriter(clone_from=scan)
    page = writer.pages[0]
    page["/Resources"]["/XObject"]["/image"]._data = signed_image("JPEG")
    font = names(Type="/Font", Subtype="/Type1", BaseFont="/Helvetica")
    page["/Resources"][NameObject("/Font")] = names(AA=font)
    (content := DecodedStreamObject()).set_data(b"/image Do BT /AA 4 Tf (Tides and moons) Tj ET")
    page.replace_contents(content)
    note = Text(rect=(0, 0, 5, 5), text="See figure 2")
    note[NameObject("/T")] = TextStringObject(AUTHOR)
    writer.add_annotation(0, note)
    writer.add_annotation(0, Link(rect=(0, 0, 5, 5), url="file:///home/Varga/notes"))
    writer.add_annotation(0, Link(rect=(0, 0, 5, 5), url="https://example.org/tides"))
    writer.add_attachment("notes.txt", NAME)
    script = names(S="/JavaScript", JS=TextStringObject("app.alert('Varga')"))
    writer.root_object[NameObject("/OpenAction")] = script
    page[NameObject("/AA")] = names(O=script)
    writer.xmp_metadata = b"<x>" + NAME + b"</x>"
    revision = pypdf.PdfWriter(io.BytesIO(saved(writer)), incremental=True)
    revision.add_metadata({"/Author": "Varga again"})
    return saved(revision)


def signed_docx():
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "docProps/core.xml": f"<?xml version='1.0'?><core><creator>{AUTHOR}</creator></core>",
            "docProps/app.xml": "<Properties><Company>Varga Ltd</Company></Properties>",
            "docProps/custom.xml": f"<Properties><p>{AUTHOR}</p></Properties>".encode("utf-16"),
            "word/document.xml": f'<w:document {WORD}><w:p><w:ins w:author="{AUTHOR}"><w:t>Tid'
            '</w:t><w:t>es &amp; author="me"</w:t></w:ins></w:p><w:p><w:t>Moons</w:t>'
            '<w:pic descr="C:\\Users\\Varga\\a.png"/></w:p></w:document>',
            "word/comments.xml": f"<w:c {WORD} w:author='{AUTHOR}' w:initials='Varga'/>",
            "word/settings.xml": f"<w:settings {WORD}><w:zoom/></w:settings>",
            "word/_rels/settings.xml.rels": '<R Target="file:///C:/Users/Varga/my.dotx"/>',
            "word/media/image1.jpeg": signed_image("JPEG"),
            "word/embeddings/oleObject1.bin": b"\xd0\xcf\x11\xe0" + NAME,
        }
    )


def assert_anonymous(data):
    for name, part in unzipped(data).items():
        assert b"Varga" not in name.encode() + part.replace(b"\0", b""), name
        if name.endswith((".xml", ".rels")):
            ElementTree.fromstring(part)


def test_a_pdf_keeps_its_pages_and_loses_its_author():
    document = prepare("Varga.txt", signed_pdf())
    assert (document.kind, document.extension) == ("pdf", ".pdf")
    assert "Tides and moons" in document.text
    assert b"Varga" not in document.anonymous
    assert b"JavaScript" not in document.anonymous
    reader = pypdf.PdfReader(io.BytesIO(document.anonymous), strict=True)
    [page] = reader.pages
    assert (reader.metadata, reader.xmp_metadata, dict(reader.attachments)) == (None, None, {})
    assert "Tides and moons" in page.extract_text()
    assert page["/Resources"]["/Font"]["/AA"]["/BaseFont"] == "/Helvetica"
    assert page.images[0].image.size == (32, 16)
    note, _local, web = (annotation.get_object() for annotation in page["/Annots"])
    assert (note["/Contents"], web["/A"]["/URI"]) == ("See figure 2", "https://example.org/tides")


def test_a_protected_pdf_is_refused():
    writer = pypdf.PdfWriter(clone_from=io.BytesIO(signed_pdf()))
    writer.encrypt("secret")
    with pytest.raises(FormatError, match="password"):
        prepare("a.pdf", saved(writer))


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "GIF", "TIFF"])
def test_an_image_keeps_its_pixels_and_loses_its_author(kind):
    original = signed_image(kind)
    document = prepare("photo", original + NAME)
    copy = Image.open(io.BytesIO(document.anonymous))
    assert NAME not in document.anonymous
    assert (document.kind, document.media_type) == ("image", copy.get_format_mimetype())
    assert copy.tobytes() == Image.open(io.BytesIO(original)).tobytes()


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF"])
def test_a_photo_taken_sideways_is_turned(kind):
    data = prepare("photo", signed_image(kind, orientation=6)).anonymous
    copy = Image.open(io.BytesIO(data))
    assert NAME not in data
    assert copy.size == (16, 32)
    assert copy.getpixel((8, 4))[0] > 200 > copy.getpixel((8, 28))[0]


def test_a_word_file_keeps_its_text_and_loses_its_author():
    document = prepare("essay.zip", signed_docx())
    assert (document.extension, document.text) == (".docx", 'Tides & author="me"\nMoons')
    assert_anonymous(document.anonymous)
    assert b"<w:zoom/>" in unzipped(document.anonymous)["word/settings.xml"]


def test_a_workbook_still_opens():
    book = openpyxl.Workbook()
    book.properties.creator = AUTHOR
    book.active["A1"] = "Tides"
    book.active["A1"].comment = Comment(f"{AUTHOR}:check", AUTHOR)
    book.save(out := io.BytesIO())
    document = prepare("a.xlsx", out.getvalue())
    assert_anonymous(document.anonymous)
    cell = openpyxl.load_workbook(io.BytesIO(document.anonymous)).active["A1"]
    assert (cell.value, cell.comment.text) == ("Tides", "check")


@pytest.mark.parametrize(
    ("extension", "members"),
    [
        (
            ".pptx",
            {
                "[Content_Types].xml": "<Types/>",
                "ppt/slides/slide1.xml": "<sld><p>Tides</p></sld>",
                "ppt/commentAuthors.xml": f'<l><cmAuthor name="{AUTHOR}" userId="Varga"/></l>',
                "ppt/embeddings/inner.docx": signed_docx(),
            },
        ),
        (
            ".odt",
            {
                "meta.xml": f"<meta><creator>{AUTHOR}</creator></meta>",
                "mimetype": "application/vnd.oasis.opendocument.text",
                "content.xml": f'<o xmlns:dc="d"><p>Tides</p><dc:creator>{AUTHOR}</dc:creator></o>',
                "Pictures/1.png": signed_image("PNG"),
            },
        ),
    ],
)
def test_other_office_files(extension, members):
    document = prepare("work", zipped(members))
    assert (document.extension, document.text.split()[0]) == (extension, "Tides")
    assert_anonymous(document.anonymous)
    if inner := unzipped(document.anonymous).get("ppt/embeddings/inner.docx"):
        assert_anonymous(inner)


def test_a_notebook_keeps_its_code_and_loses_its_author():
    picture = base64.b64encode(signed_image("PNG")).decode()
    cell = {
        "source": ["print(", "1)"],
        "metadata": {"executionInfo": {"user": {"displayName": AUTHOR}}},
        "outputs": [{"data": {"image/png": picture}}],
    }
    notebook = {"nbformat": 4, "metadata": {"authors": [AUTHOR]}, "cells": [cell]}
    document = prepare("a.ipynb", json.dumps(notebook).encode())
    [cell] = json.loads(document.anonymous)["cells"]
    assert NAME not in document.anonymous + base64.b64decode(
        cell["outputs"][0]["data"]["image/png"]
    )
    assert document.text.strip() == "".join(cell["source"]) == "print(1)"


@pytest.mark.parametrize(
    ("name", "source", "expected"),
    [
        (
            "a.png",
            '<svg sodipodi:docname="Varga"><metadata>Varga</metadata>x</svg>',
            "<svg>x</svg>",
        ),
        ("a.html", '<meta content="Varga" name=Author><p>x</p>', "<p>x</p>"),
        ("a.py", "if x:\r\n\tpass  # é\n", "if x:\r\n\tpass  # é\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_markup_and_code_are_only_ever_plain_utf8(name, source, expected, encoding):
    document = prepare(name, source.encode(encoding))
    assert (document.kind, document.media_type) == ("text", "text/plain; charset=utf-8")
    assert document.anonymous == expected.encode()


def test_an_extension_cannot_carry_a_name():
    assert prepare("essay.varga", b"Tides").extension == ".txt"
    assert prepare("model.varga", b"\0\1\2\3\xff\0\0").extension == ""
    assert prepare("MAIN.PY", b"pass").extension == ".py"


def test_a_zip_is_repacked():
    members = {
        "Varga/src/main.py": "print(1)",
        "Varga/../../photo.jpg": signed_image("JPEG"),
        "Varga/.git/config": AUTHOR,
        "__MACOSX/Varga/._main.py": AUTHOR,
    }
    document = prepare("Varga.zip", zipped(members))
    assert_anonymous(document.anonymous)
    assert list(unzipped(document.anonymous)) == ["submission/src/main.py", "submission/photo.jpg"]
    assert mentions(document.text, ["main.py", "print", "Varga"]) == ["main.py", "print"]


def huge_png():
    header = b"IHDR" + struct.pack(">IIBBBBB", 30_000, 30_000, 8, 2, 0, 0, 0)
    small = signed_image("PNG")
    return small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]


@pytest.mark.parametrize(
    ("name", "data", "advice"),
    [
        ("a.txt", b"", "empty"),
        ("a.doc", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "DOCX"),
        ("a.txt", b"{\\rtf1 x}", "DOCX"),
        ("a.jpg", b"\0\0\0\x18ftypavif", "JPEG or PNG"),
        ("a.tgz", b"\x1f\x8b\x08\0", "damaged"),
        ("a.7z", b"7z\xbc\xaf", "zip"),
        ("a.pdf", b"%PDF-1.7\nrubbish", "damaged"),
        ("a.pdf", b"\0\0\0\0\1\2", "damaged"),
        ("a.jpg", signed_image("JPEG")[:-30], "damaged"),
        ("a.docx", signed_docx()[:-30], "damaged"),
        ("a.ipynb", b'{"cells": [3]}', "damaged"),
        ("a.svg", b"<g>" * (limits.MARKUP_TAGS + 1), "too complex"),
        ("a.png", huge_png(), "megapixels"),
        ("a.zip", zipped({"old/a.doc": b"\xd0\xcf\x11\xe0"}), "old/a.doc: .*DOCX"),
        ("a.zip", zipped({"a": zipped({"b": zipped({"c": zipped({"d": "x"})})})}), "inside"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_cleaned_is_refused_with_advice(name, data, advice):
    with pytest.raises(FormatError, match=advice):
        prepare(name, data)


def test_nested_zips_share_one_allowance(monkeypatch):
    monkeypatch.setattr(limits, "DOCUMENT_UNPACKED_BYTES", limits.MB)
    inner = zipped({"a.txt": "a" * 600_000})
    assert len(prepare("a.zip", zipped({"1.zip": inner})).text) == limits.TEXT_CHARACTERS
    with pytest.raises(FormatError, match="unpacks to more than 1 MB"):
        prepare("a.zip", zipped({"1.zip": inner, "2.zip": inner}))


def test_a_zip_that_understates_its_size_is_refused():
    honest = zipped({"a.txt": "a" * 600_000})
    with pytest.raises(FormatError, match="damaged"):
        prepare("a.zip", honest.replace(struct.pack("<I", 600_000), struct.pack("<I", 10)))


@pytest.mark.parametrize("kind", ["PDF", "DOCX", "JPEG", "PNG", "GIF", "WEBP", "TIFF"])
@pytest.mark.filterwarnings("ignore")
def test_damage_raises_nothing_but_format_errors(kind):
    original = {"PDF": signed_pdf, "DOCX": signed_docx}.get(kind, lambda: signed_image(kind))()
    draw, refused = random.Random(0), 0
    for _ in range(30):
        data = bytearray(original)
        for _ in range(4):
            data[draw.randrange(len(data))] = draw.randrange(256)
        try:
            prepare("a", bytes(data))
        except FormatError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("text", "name", "found"),
    [
        ("by RENEE  COTE.", "Renée Côté", True),
        ("Côté, Renée", "Renee Cote", True),
        ("renee_cote_hw1.py", "Renée Côté", True),
        ("ReneeCote.pdf", "Renée Côté", True),
        ("van der Berg, Ann", "Ann van der Berg", True),
        ("Ann Berg's essay", "Ann Marie Berg", True),
        ("作者王小明写", "王小明", True),
        ("mail Ines@Example.org", "ines@example.org", True),
        ("Joann Bergman", "Ann Berg", False),
        ("id 100417", "00417", False),
        ("", "", False),
    ],
)
def test_mentions(text, name, found):
    assert mentions(text, [name]) == [name] * found
