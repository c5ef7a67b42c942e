"""Code, Markdown, HTML, notebooks, CSV and zips."""

import pytest

from peergrade.formats import limits
from peergrade.formats.rendering import dispatch
from peergrade.formats.rendering.notes import Note, in_words
from tests.peergrade.formats.rendering import made
from tests.peergrade.formats.rendering.made import rendered, shown, texts, tree
from tests.peergrade.formats.samples import zipped


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_code_has_colour_and_numbered_lines_and_every_character(ending):
    lines = ["", "def f(a):", '\t"""<b> &', '\tend"""', "", "\treturn a  "]
    page, notes = shown("a.py", ending.join(lines) + ending)
    numbered = [(each.get("data-line"), each.text_content()) for each in page.xpath("//pre/span")]
    assert numbered == [(str(number), f"{line}\n") for number, line in enumerate(lines, 1)]
    assert texts(page, "//*[@class='pg-text-keyword']") == ["def", "return"]
    assert texts(page, "//*[@data-line=4]/*[@class='pg-text-string']") == ['end"""']
    assert not notes


def test_a_long_file_is_cut_and_says_by_how_much(monkeypatch):
    monkeypatch.setattr(limits, "RENDER_LINES", 3)
    page, notes = shown("a.txt", "a\nb\nc\nd\ne")
    assert texts(page, "//pre/span") == ["a", "b", "c"]
    assert in_words(notes) == ["The last 2 lines are left out."]


def test_every_note_has_a_sentence_of_its_own():
    assert len(set(in_words(dict.fromkeys(Note, 2)))) == len(Note)


@pytest.mark.parametrize("ending", ["\n", "\r"])
def test_a_markdown_file_has_maths_html_and_coloured_code(ending):
    text = (
        "---\ntitle: Steps\n---\n# \x1b[32mMean\n$a*b*c$ of List<String>, H<sub>2</sub>O\n\n"
        "```{r, echo=TRUE}\nx <- 1\n```\n![plot](https://example.org/a.png) ![](figure/a.png)"
    )
    page, notes = shown("a.Rmd", text.replace("\n", ending))
    assert texts(page, "//h3") == ["Mean"]
    assert texts(page, "//p")[0] == "a∗b∗c of List<String>, H2O"
    assert texts(page, "//pre") == ["title: Steps", "x <- 1"]
    assert texts(page, "//*[@class='pg-text-number']") == ["1"]
    assert notes == {Note.REMOTE_PICTURES: 1, Note.MISSING_PICTURES: 1}


def test_a_knitted_report_shows_its_text_plots_and_maths_and_not_its_scripts():
    rendering = rendered(
        "report.html",
        f"<html><head><title>Name</title><script>/* mathjax <svg> */{'x=1;' * 50_000}</script>"
        "</head><body><h1>Steps</h1><p>The mean is <span class='math'>\\(\\bar x\\)</span>.</p>"
        f"<pre class='r'><code>df$a + df$b_1</code></pre>"
        f"<img alt='ines.png' src='data:image/png;base64,{made.png_base64()}' width='60'>"
        "<svg viewBox='0 0 30 20'><circle r='5'/></svg><div class='html-widget'></div>"
        "</body></html><p>The end</p>",
    )
    page = tree(rendering.parts[0])
    assert texts(page, "//h3 | //pre | //p[not(.//math)]") == ["Steps", "df$a + df$b_1", "The end"]
    assert len(page.xpath("//p//math")) == 1
    names = ("data-picture", "src", "alt", "width", "height")
    assert [[each.get(name) for name in names] for each in page.xpath("//img")] == [
        ["1", "picture:1.webp", "Picture", "60", "40"],
        ["2", "picture:2.svg", "Picture", "30", "20"],
    ]
    assert b"viewBox" in rendering.pictures["2.svg"]
    assert rendering.parts[0].notes == {Note.SCRIPTS: 1, Note.INTERACTIVE: 1}


def test_a_notebook_has_numbered_cells_with_their_outputs():
    attached = {"a.png": {"image/png": made.png_base64()}}
    progress = [{"output_type": "stream", "text": text} for text in ("10%\r", ["100%\n", "done"])]
    page, notes = shown(
        "a.ipynb",
        made.notebook(
            {"cell_type": "markdown", "source": ["# Fit\n", "$x^2$ ![](attachment:a.png)"]}
            | {"attachments": attached},
            made.code_cell("import x", *progress, made.display(image_png=made.png_base64())),
            made.code_cell("df", made.display(text_html="<table><tr><td>7</td></tr></table>")),
            made.code_cell("y", made.display(text_latex=r"$\frac12$", text_plain="1/2")),
            made.code_cell("plot()", made.display(text_html="<div></div><script>go()</script>")),
            made.code_cell("1/0", {"output_type": "error", "traceback": ["\x1b[31mZero\x1b[0m"]}),
        ),
    )
    assert page.xpath("//@data-cell") == list("123456")
    assert [each.tag for each in page.xpath("//*[@data-cell=1]//*[self::math or self::img]")] == [
        "math",
        "img",
    ]
    assert texts(page, "//samp") == ["100%\ndone", "Zero"]
    assert page.xpath("//*[@data-cell=2]//img/@data-picture") == ["2"]
    assert texts(page, "//*[@data-cell=3]//td | //*[@data-cell=4]//mfrac") == ["7", "12"]
    assert notes == {Note.INTERACTIVE: 1}


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8"), (";", "utf-16")])
def test_a_csv_file_is_a_grid_whose_cells_have_a_spreadsheets_names(delimiter, encoding):
    text = 'Town,Size\n\n"Zürich <b>",12\n'.replace(",", delimiter)
    page, notes = shown("a.csv", text.encode(encoding))
    cells = {each.get("data-cell"): each.text for each in page.xpath("//td[@data-cell]")}
    assert cells == {"A1": "Town", "B1": "Size", "A3": "Zürich <b>", "B3": "12"}
    assert not notes


def test_a_large_table_is_cut_and_says_so(monkeypatch):
    monkeypatch.setattr(limits, "RENDER_ROWS", 2)
    monkeypatch.setattr(limits, "RENDER_COLUMNS", 2)
    page, notes = shown("a.csv", "a,b,c\n" * 3)
    assert page.xpath("//@data-cell") == ["A1", "B1", "A2", "B2"]
    assert notes == {Note.ROWS: 1, Note.COLUMNS: 1}


def test_a_table_that_cannot_be_read_shows_as_text():
    page, notes = shown("a.csv", 'a,b\n"never closed,1\n')
    assert texts(page, "//pre/span") == ["a,b", '"never closed,1']
    assert notes == {Note.AS_TEXT: 1}


def test_each_file_of_a_zip_is_rendered_and_finds_its_pictures_there():
    members = {
        "ines/docs/report.md": "![](../figures/a%20b.png)",
        "ines/figures/a b.png": made.png(),
        "ines/main.py": "pass",
        "ines/data.zip": zipped({"a.csv": "a,b"}),
        "ines/model.bin": b"\0\1\2\xff",
    }
    parts = rendered("a.zip", zipped(members)).parts
    assert [(part.path, part.kind, part.notes) for part in parts] == [
        ("submission/data.zip/a.csv", "sheets", {}),
        ("submission/main.py", "code", {}),
        ("submission/model.bin", "none", {Note.UNKNOWN_TYPE: 1}),
        ("submission/docs/report.md", "prose", {}),
        ("submission/figures/a b.png", "picture", {}),
    ]
    assert tree(parts[3]).xpath("//img/@width") == ["120"]


def test_a_file_that_fails_or_is_one_too_many_spoils_no_other(monkeypatch):
    monkeypatch.setattr(limits, "RENDER_FILES", 2)
    parts = dispatch.render("a.zip", zipped({"a.pdf": "%PDF-1.4", "b.py": "1", "c.py": "2"})).parts
    assert [part.notes for part in parts] == [{Note.FAILED: 1}, {}, {Note.TOO_LARGE: 1}]
