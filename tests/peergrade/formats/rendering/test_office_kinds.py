"""PDFs, pictures and office files."""

import io
import threading
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer

import openpyxl
import pytest
from PIL import Image

from peergrade.formats import limits
from peergrade.formats.rendering import dispatch, libreoffice
from peergrade.formats.rendering.notes import Note
from tests import needs
from tests.peergrade.formats.rendering import made
from tests.peergrade.formats.rendering.made import rendered, shown, texts, tree
from tests.peergrade.formats.samples import AUTHOR, signed_image


@pytest.fixture
def no_libreoffice(monkeypatch):
    monkeypatch.setattr(libreoffice, "program", lambda: None)


def test_a_pdf_is_pictures_with_its_text_and_links_in_place():
    rendering = rendered("a.pdf", made.pdf("Hello <b>\nworld", "", link="https://example.org"))
    page = tree(rendering.parts[0])
    assert page.xpath("//@data-page") == ["1", "2"]
    assert texts(page, "//text") == ["Hello <b>", "world"]
    assert page.xpath("//a/@href") == ["https://example.org"]
    assert rendering.parts[0].notes == {Note.NO_TEXT: 1}
    picture = Image.open(io.BytesIO(rendering.pictures["1.webp"])).convert("L")
    left, top, _right, _bottom = picture.point(lambda level: level < 128).getbbox()
    first = page.xpath("//text")[0]
    assert abs(float(first.get("x")) - left) < 6
    assert top < float(first.get("y")) < top + float(first.get("font-size"))


def test_the_text_of_a_turned_page_turns_with_it():
    page, _notes = shown("a.pdf", made.pdf("Hello", turned=180))
    assert texts(page, "//text") == ["Hello"]
    assert float(page.xpath("//text/@y")[0]) > 0.8 * float(page.xpath("//img/@height")[0])


@pytest.mark.parametrize(("limit", "value"), [("RENDER_PAGES", 1), ("RENDER_PICTURE_BYTES", 1)])
def test_a_long_pdf_is_cut_and_says_by_how_much(monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    page, notes = shown("a.pdf", made.pdf("a", "b", "c"))
    assert (texts(page, "//text"), notes) == (["a"], {Note.PAGES: 2})


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
def test_a_picture_is_upright_and_holds_nothing_but_pixels(kind):
    [data] = dispatch.render("a", signed_image(kind, orientation=6)).pictures.values()
    assert Image.open(io.BytesIO(data)).size == (16, 32)
    assert AUTHOR.encode() not in data


def test_a_large_photo_is_scaled_down():
    assert shown("a.png", made.png((4800, 100)))[0].xpath("//img/@width") == ["2400"]


def test_a_word_file_keeps_headings_tables_pictures_and_equations():
    def run(text):
        return f"<m:r><m:t>{text}</m:t></m:r>"

    power = f"<m:sSup><m:e>{run('x')}</m:e><m:sup>{run('2')}</m:sup></m:sSup>"
    fraction = f"<m:f><m:num>{power}</m:num><m:den>{run('n-1')}</m:den></m:f>"
    body = (
        made.paragraph("Method", "Heading1")
        + f"<w:tbl><w:tr><w:tc>{made.paragraph('7')}</w:tc></w:tr></w:tbl>{made.drawing()}"
        + f"<w:p><m:oMathPara><m:oMath>{fraction}</m:oMath></m:oMathPara></w:p>"
    )
    page, notes = shown("a.docx", made.docx(body, header1=made.paragraph("Essay")))
    assert texts(page, "//h3 | //td") == ["Method", "7"]
    assert page.xpath("//img/@alt | //img/@width") == ["A plot", "60"]
    assert texts(page, "//math[@display='block']//mfrac/*") == ["x2", "n−1"]
    assert texts(page, "//msup/*") == ["x", "2"]
    assert notes == {Note.MARGINS: 1}


def test_what_a_word_file_cannot_show_is_marked_in_its_place(no_libreoffice):
    body = made.drawing("chart") + made.drawing(reference='r:link="outside"')
    page, notes = shown("a.docx", made.docx(body))
    assert texts(page, "//p") == ["Chart or drawing left out", "Picture left out"]
    assert notes == {Note.DRAWINGS: 1, Note.MISSING_PICTURES: 1}


def test_a_workbook_shows_values_as_formatted_with_their_formulas():
    book = openpyxl.Workbook()
    book.active.title = "Costs <b>"
    book.active.append([0.256, -1234.5, 0.1 + 0.2, 7, date(2026, 1, 2), "=A1*2"])
    for cell, pattern in {"A1": "0.0%", "B1": '"$"#,##0.00', "D1": "000"}.items():
        book.active[cell].number_format = pattern
    book.create_sheet("Secret").sheet_state = "hidden"
    book.save(out := io.BytesIO())
    page, notes = shown("a.xlsx", out.getvalue())
    assert texts(page, "//h3") == ["Costs <b>"]
    assert texts(page, "//tbody//td") == [
        "25.6%",
        "-$1,234.50",
        "0.3",
        "007",
        "2026-01-02",
        "=A1*2",
    ]
    assert page.xpath("//td/@title") == ["=A1*2"]
    assert notes == {Note.HIDDEN_SHEETS: 1}


def test_an_open_spreadsheet_counts_its_repeated_rows_and_cells():
    def row(cells, repeats=1):
        return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'

    gap = '<table:table-cell table:number-columns-repeated="{}"/>'.format
    filled = gap(2) + "<table:table-cell><text:p>a<text:s/>b</text:p></table:table-cell>" + gap(999)
    table = f"<table:table>{row(gap(9), 4)}{row(filled)}{row(gap(9), 10**6)}</table:table>"
    page, notes = shown("a.ods", made.open_document("spreadsheet", table))
    assert (texts(page, "//*[@data-cell='C5']"), notes) == (["a b"], {})


def frame(address):
    return f'<text:p><draw:frame><draw:image xlink:href="{address}"/></draw:frame></text:p>'


def test_without_libreoffice_slides_and_open_texts_show_their_content(no_libreoffice):
    page, notes = shown("a.pptx", made.slides("One", "Two"))
    second = "//*[@data-page=2]"
    assert texts(page, f"{second}/*[not(img)][not(li)] | {second}//li") == [
        *("Two", "First point", "Second point", "Said aloud")
    ]
    assert (len(page.xpath("//img")), notes) == (2, {Note.LAYOUT: 1})
    body = (
        f"<text:h>Title</text:h>{frame('Pictures/a.png')}"
        '<text:list-style text:name="n"><text:list-level-style-number/></text:list-style>'
        '<text:list text:style-name="n"><text:list-item>One</text:list-item></text:list>'
    )
    page, _notes = shown("a.odt", made.open_document("text", body))
    assert (texts(page, "//h3 | //ol"), len(page.xpath("//img"))) == (["Title", "One"], 1)


@pytest.mark.slow
def test_libreoffice_draws_slides_as_pages():
    needs.program("soffice")
    page, notes = shown("a.pptx", made.slides("One", "Two"))
    assert texts(page, "//*[@data-page=2]//text")[0] == "Two"
    assert notes == {Note.SPEAKER_NOTES: 1}


@pytest.fixture
def watcher():
    """A server on loopback, and the paths that it was asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def parse_request(self):
            asked.append(self.raw_requestline)
            return False

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.mark.slow
def test_libreoffice_is_led_neither_to_the_network_nor_to_the_disk(watcher, tmp_path):
    needs.program("soffice")
    address, asked = watcher
    (private := tmp_path / "private.txt").write_text("Private words")
    section = (
        f'<text:section text:name="a"><text:section-source xlink:href="{private.as_uri()}"/>'
        "<text:p>Own words</text:p></text:section>"
    )
    linked = made.drawing("chart") + made.drawing(reference='r:link="outside"')
    for data in (
        made.open_document("text", section + frame(f"{address}/a.png")),
        made.docx(made.paragraph("Own words") + linked, outside=f"{address}/b.png"),
    ):
        [part] = dispatch.render("a", data).parts
        assert (part.kind, texts(tree(part), "//text")[0]) == ("pages", "Own words")
        assert part.notes == {Note.MISSING_PICTURES: 1}
    assert asked == []
