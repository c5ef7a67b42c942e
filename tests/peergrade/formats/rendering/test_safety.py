"""Nothing in a file runs, loads, restyles the page or passes for it, and no file harms the site."""

import io
import re
import sys

import pytest
from PIL import Image

from peergrade.formats import limits
from peergrade.formats.rendering import bundle, isolated
from peergrade.formats.rendering.notes import Note
from tests.peergrade.formats.rendering import made
from tests.peergrade.formats.rendering.made import rendered, shown, tree

UNWELCOME = """<div>
<p id="main" class="pg-note pg-card" style="position:fixed" onclick="go()" role="alert"
 data-line="1" data-draft="/x" aria-label="x">Kept</p>
<script>go()</script><style>p {color: red}</style><base href="https://example.org">
<link rel="stylesheet" href="https://example.org/a.css"><meta http-equiv="refresh" content="0">
<form action="https://example.org"><input name="password"><button>Sign in</button></form>
<img src="https://example.org/a.png" srcset="https://example.org/b.png" onerror="go()">
<img src="picture:1.webp"><img src="/homeworks/1/"><iframe src="https://example.org"></iframe>
<video poster="https://example.org/a.png"></video><object data="https://example.org"></object>
<a href="javascript:go()" name="main">a</a><a href="/sign-out/">b</a><a href="picture:1.webp">c</a>
<table background="https://example.org/a.png"><tr><td class="pg-cell">d</td></tr></table>
<math href="https://example.org"><mspace width="-90em"/><mi mathcolor="red">x</mi></math>
</div>"""


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.html", UNWELCOME),
        ("a.md", UNWELCOME),
        ("a.ipynb", made.notebook({"cell_type": "markdown", "source": UNWELCOME})),
        ("a.ipynb", made.notebook(made.code_cell("", made.display(text_html=UNWELCOME)))),
    ],
    ids=["page", "markdown", "cell", "output"],
)
def test_only_content_is_left_of_html(name, data):
    page, notes = shown(name, data)
    kept = page.xpath("//p[.='Kept']/..")[0]
    tags = {"div", "p", "span", "table", "tbody", "tr", "td", "math", "mspace", "mi"}
    assert {each.tag for each in kept.iter()} == tags
    attributes = {pair for each in kept.iterdescendants() for pair in each.items()}
    assert attributes == {("class", "pg-text-left-out"), ("tabindex", "0")}
    assert "go()" not in page.text_content()
    assert notes[Note.REMOTE_PICTURES] == 1


def test_a_drawing_loses_its_scripts_and_its_links_out():
    [drawing] = rendered(
        "a.svg",
        '<svg onload="go()"><script>go()</script><style>@import "https://example.org/a";</style>'
        '<image xlink:href="https://example.org/a.png"/><a href="javascript:go()"><use href="#b"/>'
        '</a><path fill="url(https://example.org/a)" clip-path="url(#c)"/></svg>',
    ).pictures.values()
    assert not re.search(rb"go\(\)|example", drawing)
    assert re.findall(rb"#\w", drawing) == [b"#b", b"#c"]


def test_a_pdf_links_only_to_the_web():
    [part] = rendered("a.pdf", made.pdf("a", link="javascript:go()")).parts
    assert not tree(part).xpath("//a")


def test_the_child_process_returns_a_bundle_whose_pictures_take_the_readers_address():
    text = f'`<img src="picture:1.webp">` ![](data:image/png;base64,{made.png_base64()})'
    file = io.BytesIO(isolated.render("file.md", text.encode()))
    assert bundle.outline(file) == [{"path": "", "kind": "prose", "notes": {}}]
    html = bundle.part_html(file, 0, "/mine/")
    assert re.findall('src="([^"]*)"', html) == ["picture:1.webp", "/mine/1.webp"]
    assert bundle.picture(file, "1.webp")[1] == "image/webp"


def notes_of(name, data):
    return bundle.outline(io.BytesIO(isolated.render(name, data)))[0]["notes"]


@pytest.mark.slow
def test_a_file_that_takes_too_long_is_stopped(monkeypatch):
    slow = b"*a* $b$\n\n" * 500_000
    monkeypatch.setattr(limits, "RENDER_SECONDS", 1)
    assert notes_of("file.md", slow) == {Note.TOO_LARGE: 1}
    # By the clock, it may be the server that is slow.
    monkeypatch.setattr(limits, "RENDER_WALL_SECONDS", 0.2)
    with pytest.raises(isolated.Interrupted):
        isolated.render("file.md", slow)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a limit on memory")
def test_a_file_that_needs_too_much_memory_is_stopped(monkeypatch):
    monkeypatch.setattr(limits, "RENDER_MEMORY_BYTES", 250 * limits.MB)
    assert notes_of("file.png", made.png()) == {}
    Image.new("1", (8000, 8000)).save(large := io.BytesIO(), "PNG")  # 256 MB in colour.
    assert notes_of("file.png", large.getvalue()) == {Note.TOO_LARGE: 1}


def stand_in(monkeypatch, folder, code):
    (folder / "stand_in.py").write_text(code)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(isolated, "_CHILD", "stand_in")


def test_a_renderer_that_crashes_leaves_a_note(monkeypatch, tmp_path):
    stand_in(monkeypatch, tmp_path, "import os; os._exit(139)")
    assert notes_of("file.txt", b"a") == {Note.FAILED: 1}


def test_a_renderer_is_not_told_the_sites_secrets(monkeypatch, tmp_path):
    monkeypatch.setenv("SECRET_KEY", "generated")
    stand_in(monkeypatch, tmp_path, "import os; open('bundle', 'w').write(' '.join(os.environ))")
    names = isolated.render("file.txt", b"a").split()
    assert b"HOME" in names
    assert b"SECRET_KEY" not in names


def test_a_missing_library_is_the_servers_fault_and_not_the_files(monkeypatch, tmp_path):
    (tmp_path / "pypdfium2.py").write_text("raise ImportError('No pypdfium2')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(OSError, match="No pypdfium2"):
        isolated.render("file.pdf", made.pdf("a"))
