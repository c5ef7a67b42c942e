"""Files as students' tools make them: accepted, and without their author's login."""

import base64
import bz2
import gzip
import io
import json
import lzma
import re
import tarfile
from textwrap import fill, wrap
from urllib.parse import quote

import pypdf
import pytest
from PIL import Image
from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject, TextStringObject

from peergrade.formats import limits
from peergrade.formats.documents import clues_in_file, clues_in_text, prepare
from peergrade.formats.errors import FormatError
from peergrade.formats.names import mentions
from tests.peergrade.formats.samples import AUTHOR, signed_image, unzipped, zipped

HOMES = [r"C:\Users\iv01\My Pictures\a.png", "/Users/iv01/a.png", "file:///home/iv01/a.png"]


def pdf(description="", **encryption):
    writer = pypdf.PdfWriter()
    page = writer.add_blank_page(10, 10)
    TextStringObject(description).write_to_stream(text := io.BytesIO())
    (content := DecodedStreamObject()).set_data(b"/Figure <</Alt %s>> BDC EMC" % text.getvalue())
    page.replace_contents(content.flate_encode())
    figure = DictionaryObject({NameObject("/Alt"): TextStringObject(description)})
    writer.root_object[NameObject("/StructTreeRoot")] = DictionaryObject({NameObject("/K"): figure})
    if encryption:
        writer.add_metadata({"/Author": AUTHOR})
        writer.encrypt("", "owner", **encryption)
    writer.write(out := io.BytesIO())
    return out.getvalue()


def descriptions(data):
    reader = pypdf.PdfReader(io.BytesIO(prepare("a.pdf", data).anonymous), strict=True)
    assert (reader.is_encrypted, reader.metadata) == (False, None)
    marked = reader.pages[0].get_contents().operations[0][0][1]["/Alt"]
    return {marked, reader.root_object["/StructTreeRoot"]["/K"]["/Alt"]}


def tarred(members):
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size, entry.uname = len(data), "iv01"
            archive.addfile(entry, io.BytesIO(data))
        link = tarfile.TarInfo("./hw/link")
        link.type, link.linkname = tarfile.SYMTYPE, "/home/iv01/x"
        archive.addfile(link)
    return out.getvalue()


@pytest.mark.parametrize("path", HOMES)
def test_a_pdf_keeps_descriptions_but_not_paths(path):
    assert descriptions(pdf(path)) == {""}
    assert descriptions(pdf(f"{path}\nTides, 1/2 of 海")) == {"Tides, 1/2 of 海"}


@pytest.mark.parametrize("algorithm", ["RC4-128", "AES-128", "AES-256"])
def test_a_pdf_that_opens_without_a_password_is_accepted(algorithm):
    assert descriptions(pdf("A chart of tides", algorithm=algorithm)) == {"A chart of tides"}


@pytest.mark.parametrize("path", [*HOMES, r"c:\\users\\Ines Varga\\a.png"])
def test_paths_that_readers_do_not_see_lose_their_login(path):
    odt = {
        "mimetype": "application/vnd.oasis.opendocument.text",
        "content.xml": f'<o><svg:desc>{path}</svg:desc><instrText>LINK "{path}"</instrText></o>',
    }
    page = prepare("a.html", f'<img src="{path}"><!-- {path} --><p>Tides</p>'.encode())
    copies = page.anonymous + unzipped(prepare("a.odt", zipped(odt)).anonymous)["content.xml"]
    assert (copies.count(b"a.png"), b"iv01" in copies, b"Varga" in copies) == (4, False, False)


def test_a_web_pages_own_links_are_left_alone():
    page = b'<a href="/home/about">a</a><a href="/Users/edit/5">b</a>'
    assert prepare("a.html", page).anonymous == page


def test_a_home_folder_in_the_work_itself_stays_and_is_warned_of():
    code = 'setwd("C:/Users/iv01/hw"); get("/home/about"); open("/home/user/a"); "a.org/home/b/c"'
    document = prepare("a.R", code.encode())
    assert document.anonymous.decode() == code
    assert clues_in_text(document.text, []) == ["C:/Users/iv01"]


@pytest.mark.parametrize(
    "output",
    [
        {"text": ["%s"]},
        {"evalue": "%s"},
        {"traceback": ["File \x1b[0;32m%s\x1b[0m"]},
        *({"data": {kind: ["%s"]}} for kind in ("text/plain", "text/html", "text/markdown")),
        {"data": {"application/json": {"by": "%s"}}},
    ],
)
def test_every_output_of_a_notebook_loses_logins_and_is_searched(output):
    notebook = json.dumps({"cells": [{"outputs": [output]}]}) % f"/Users/iv01/a.py {AUTHOR}"
    document = prepare("a.ipynb", notebook.encode())
    assert b"iv01" not in document.anonymous
    assert clues_in_text(document.text, [AUTHOR]) == [AUTHOR]


def test_tools_files_go_and_count_towards_no_limit(monkeypatch):
    monkeypatch.setattr(limits, "DOCUMENT_ENTRIES", 3)
    monkeypatch.setattr(limits, "DOCUMENT_UNPACKED_BYTES", 1000)
    work = ["Main.java", "nbproject/project.properties", "private/notes.txt"]
    tools = [".git/a", "nbproject/private/a", ".settings/a", "A.csproj.user", ".Rhistory"]
    tools += ["env/pyvenv.cfg", "env/lib/a.py", "a.synctex.gz", "node_modules/a/b.js"]
    members = {f"hw/{name}": "x" * 300 for name in work + tools}
    copy = unzipped(prepare("a.zip", zipped(members)).anonymous)
    assert list(copy) == [f"submission/{name}" for name in work]
    with pytest.raises(FormatError, match=r"more than 3 entries.*\.git"):
        prepare("a.zip", zipped(members | {"hw/more.txt": "x"}))


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_tar_file_becomes_a_clean_zip(compress):
    members = {"./hw/a.py": b"pass", "./hw/.git/config": b"iv01", "./hw/b.png": signed_image("PNG")}
    document = prepare("iv01.tar.gz", compress(tarred(members)))
    copy = unzipped(document.anonymous)
    assert (document.extension, list(copy)) == (".zip", ["submission/a.py", "submission/b.png"])
    assert AUTHOR.encode() not in copy["submission/b.png"]


def test_a_compressed_file_loses_its_name_and_is_limited(monkeypatch):
    with gzip.GzipFile("iv01.csv", "wb", fileobj=(out := io.BytesIO())) as file:
        file.write(b"a,b\n" * 1000)
    document = prepare("data.csv.gz", out.getvalue())
    assert (document.extension, b"iv01" in document.anonymous) == (".csv.gz", False)
    assert gzip.decompress(document.anonymous) == b"a,b\n" * 1000
    with pytest.raises(FormatError, match="damaged"):
        prepare("a.tar", tarred({"a.txt": b"x" * 2000})[:1000])
    monkeypatch.setattr(limits, "DOCUMENT_UNPACKED_BYTES", 1000)
    with pytest.raises(FormatError, match="unpacks to more"):
        prepare("data.csv.gz", out.getvalue())


@pytest.mark.parametrize("order", [list, reversed])
def test_a_data_file_hides_no_name(order):
    data = "1,2,3\n" * limits.TEXT_CHARACTERS
    members = dict(order([("a.csv", data), ("b.Rmd", f"author: {AUTHOR}")]))
    sample = prepare("a.zip", zipped(members)).text
    assert (mentions(sample, [AUTHOR]), len(sample)) == ([AUTHOR], limits.TEXT_CHARACTERS)
    assert clues_in_file("a.zip", zipped({"a.csv": data + AUTHOR}), [AUTHOR, "Bo Ek"]) == [AUTHOR]


def test_a_name_is_found_wherever_it_stands_among_near_misses():
    filler = "Vargas 100417 " * 400
    for at in range(0, len(filler), 14 * 9):
        assert mentions(f"{filler[:at]}{AUTHOR} {filler[at:]}", [AUTHOR, "00417"]) == [AUTHOR]


def test_a_reports_text_is_found_after_its_scripts():
    page = f"<html><SCRIPT>{'f();' * 3 * limits.TEXT_CHARACTERS}</SCRIPT><p>Tides</p>"
    assert prepare("a.html", page.encode()).text == "Tides"


def test_an_embedded_object_leaves_its_picture():
    members = {"mimetype": "application/vnd.oasis.opendocument.text", "Object 1": "iv01"}
    copy = unzipped(
        prepare("a", zipped(members | {"ObjectReplacements/Object 1": "VCL"})).anonymous
    )
    assert (copy["Object 1"], copy["ObjectReplacements/Object 1"]) == (b"", b"VCL")


@pytest.mark.parametrize(("size", "kept"), [((9280, 6944), 9280), ((12000, 9000), 6000)])
def test_a_phones_largest_photos_are_accepted(size, kept):
    Image.new("L", size).save(out := io.BytesIO(), "JPEG")
    assert Image.open(io.BytesIO(prepare("a.jpg", out.getvalue()).anonymous)).width == kept


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("\r\n \t", each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32-le")),
        *(("\u3000\n", each) for each in ("utf-8", "cp932", "euc_jp", "big5")),
        ("\xa0\n", "cp1252"),
        ("", "utf-16"),
        ("\u200b", "utf-8"),
    ],
)
def test_white_space_alone_is_empty(text, encoding):
    for data in (text.encode(encoding), zipped({"a.txt": text.encode(encoding)})):
        with pytest.raises(FormatError, match="empty"):
            prepare("a.txt", data)
    assert prepare("a.txt", f"{text * 50}x".encode(encoding)).anonymous


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("a.py", "#!/usr/bin/python\n# -*- coding: %s -*-\nprint('Dvořák')"),
        ("a.html", '<meta content="text/html; charset=%s"><p>Dvořák</p>'),
        ("a.svg", '<?xml version="1.0" encoding="%s"?><svg>Dvořák</svg>'),
    ],
)
@pytest.mark.parametrize("encoding", ["windows-1250", "ISO-8859-2", "UTF-16"])
def test_a_declared_encoding_is_followed_and_the_copy_declares_its_own(name, source, encoding):
    copy = prepare(name, (source % encoding).encode(encoding)).anonymous
    assert copy == (source % "utf-8").encode()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.md", "# Encoding: a café's story\n`data:image/png;base64,iVBORw0KGgoA...`"),
        ("a.java", 'print("<meta charset=koi8-r>Un café");'),
        ("a.html", '<script>frame = "data:image/png;base64,iVBORw0KGgoA\\\nAAAN"</script>'),
    ],
)
def test_what_only_looks_like_a_declaration_or_a_whole_image_stays(name, text):
    assert prepare(name, text.encode("cp1252")).anonymous.decode() == text


def test_a_zip_from_powershell_loses_its_top_folder_too():
    members = {"iv01\\": "", "iv01\\src\\": "", "iv01\\src\\a.py": "pass"}
    assert list(unzipped(prepare("a.zip", zipped(members)).anonymous)) == ["submission/src/a.py"]


def test_a_page_loses_its_title_and_its_comments_are_searched():
    body = f"<!-- By {AUTHOR} --><svg><title>A dot</title></svg>"
    document = prepare("a.html", f"<title>hw1_iv01</title>{body}".encode())
    assert document.anonymous.decode() == f"<title></title>{body}"
    assert clues_in_text(document.text, [AUTHOR]) == [AUTHOR]
    assert prepare("a.html", body.encode()).anonymous.decode() == body


def test_a_notebook_does_not_name_its_authors_kernel():
    kernel = {"name": "conda-env-iv01", "display_name": "iv01", "language": "python"}
    notebook = json.dumps({"metadata": {"kernelspec": kernel}, "cells": []})
    assert json.loads(prepare("a.ipynb", notebook.encode()).anonymous)["metadata"] == {
        "kernelspec": {"name": "python3", "display_name": "python", "language": "python"}
    }


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("a.md", "[photo]: %s\nTides"),
        ("a.ipynb", '{"cells": [{"cell_type": "markdown", "source": ["![](%s) Tides"]}]}'),
        ("a.ipynb", '{"cells": [{"outputs": [{"data": {"text/html": "<img src=%s>Tides"}}]}]}'),
    ],
)
def test_a_photo_pasted_into_text_loses_its_author_and_is_no_part_of_the_text(name, source):
    address = "data:image/jpeg;base64," + base64.b64encode(signed_image("JPEG")).decode()
    document = prepare(name, (source % address).encode())
    photo = base64.b64decode(re.search(rb"base64,([\w+/=]+)", document.anonymous)[1])
    assert (Image.open(io.BytesIO(photo)).size, AUTHOR.encode() in photo) == ((32, 16), False)
    assert (b"Tides" in document.anonymous, "base64" in document.text) == (True, False)


@pytest.mark.parametrize(
    ("name", "source", "spell"),
    [
        ("a.md", "![](%s)", lambda code: code.rstrip("=")),
        ("a.md", "![](%s)", lambda code: quote(code, safe="")),
        ("a.md", '<img src="%s">', lambda code: fill(code, 76)),
        ("a.svg", '<svg><image href="%s"/></svg>', lambda code: " ".join(wrap(code, 76))),
        ("a.html", '<img src="%s">', lambda code: quote(fill(code, 76))),
        ("a.html", '<script>show("%s")</script>', lambda code: "\\n".join(wrap(code, 76))),
    ],
)
def test_a_pasted_photo_stays_whole_however_its_code_is_spelt(name, source, spell):
    photo = signed_image("JPEG")
    code = base64.b64encode(photo + bytes((1 - len(photo)) % 3)).decode()  # It ends in padding.
    clean = base64.b64encode(prepare("a.jpg", photo).anonymous).decode()
    given, wanted = (source % f"data:image/jpeg;base64,{each}" for each in (spell(code), clean))
    assert prepare(name, given.encode()).anonymous.decode() == wanted


def test_the_words_after_a_pasted_photo_are_not_taken_for_more_of_it():
    photo = prepare("a.jpg", signed_image("JPEG")).anonymous
    text = f"[photo]: data:image/jpeg;base64,{base64.b64encode(photo).decode()}\nTides\n\nMoons"
    assert prepare("a.md", text.encode()).anonymous.decode() == text


def test_a_picture_with_no_end_mark_does_not_have_its_document_refused():
    members = {"mimetype": "application/vnd.oasis.opendocument.text"}
    document = prepare("a.odt", zipped(members | {"a.jpg": signed_image("JPEG")[:-2]}))
    whole = prepare("a.jpg", signed_image("JPEG")).anonymous
    assert unzipped(document.anonymous)["a.jpg"] == whole[:-2]
