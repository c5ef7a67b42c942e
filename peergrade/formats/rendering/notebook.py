"""Jupyter notebooks, with the outputs that were saved in them. Nothing is run."""

import json
import re
from collections import ChainMap
from dataclasses import replace
from html import escape
from typing import Any

from pygments.lexer import Lexer

from peergrade.formats.rendering import markdown, web
from peergrade.formats.rendering.code import TERMINAL_CODES
from peergrade.formats.rendering.colours import coloured_lines, lexer_named
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.pictures import from_base64, left_out, picture
from peergrade.formats.rendering.records import Source

Json = dict[str, Any]

_PICTURES = ("image/png", "image/jpeg", "image/svg+xml", "image/gif", "image/webp")
_INTERACTIVE = re.compile(r"javascript|widget|plotly|vega|bokeh|holoviews")
_OUTPUT_LINES = 200
_OUTPUT_CHARACTERS = 40_000


def render(source: Source) -> str:
    notebook = json.loads(source.data)
    about = notebook.get("metadata", {})
    language = about.get("language_info", {}).get("name")
    lexer = lexer_named(language or about.get("kernelspec", {}).get("language") or "python")
    return "".join(
        f'<div class="pg-cell" data-cell="{number}">{_cell(source, cell, lexer)}</div>\n'
        for number, cell in enumerate(notebook["cells"], 1)
    )


def _cell(source: Source, cell: Json, lexer: Lexer) -> str:
    text = "".join(cell.get("source", ""))
    if cell.get("cell_type") == "markdown":
        attached = {
            f"attachment:{name}": _picture_in(bundle)
            for name, bundle in cell.get("attachments", {}).items()
        }
        neighbours = ChainMap(attached, dict(source.neighbours))
        return markdown.fragment(replace(source, neighbours=neighbours), text)
    if cell.get("cell_type") != "code":
        return _printed(source, text)
    count = cell.get("execution_count")
    prompt = f"[{count if isinstance(count, int) else ' '}]"
    code = "\n".join(coloured_lines(text, lexer))
    outputs = "".join(_output(source, output) for output in _joined(cell.get("outputs", [])))
    return f'<pre class="pg-input" data-prompt="{prompt}"><code>{code}</code></pre>\n' + (
        f'<div class="pg-output">{outputs}</div>' if outputs else ""
    )


def _joined(outputs: list[Json]) -> list[Json]:
    """Printed text is saved in as many pieces as it arrived in."""
    joined: list[Json] = []
    for output in outputs:
        if "text" in output and joined and "text" in joined[-1]:
            joined[-1]["text"].append("".join(output["text"]))
        else:
            joined.append({"text": ["".join(output["text"])]} if "text" in output else output)
    return joined


def _output(source: Source, output: Json) -> str:
    if "text" in output:
        return _printed(source, "".join(output["text"]))
    if output.get("output_type") == "error":
        lines = output.get("traceback") or [f"{output.get('ename')}: {output.get('evalue')}"]
        return f'<div class="pg-traceback">{_printed(source, chr(10).join(lines))}</div>'
    bundle = output.get("data", {})
    if data := _picture_in(bundle):
        width = output.get("metadata", {}).get("image/png", {}).get("width")
        return picture(source, data, width=width if isinstance(width, int) and width > 0 else 0)
    return _rich_text(source, bundle)


def _rich_text(source: Source, bundle: Json) -> str:
    page = "".join(bundle.get("text/html", ""))
    html = web.fragment(source, page, has_latex=True) if page else ""
    if re.search(r"<img|(?:^|>)\s*[^<\s]", html):  # It shows something without its scripts.
        return html
    for kind in ("text/markdown", "text/latex"):
        if kind in bundle:
            return markdown.fragment(source, "".join(bundle[kind]))
    if "<script" in page or any(map(_INTERACTIVE.search, bundle)):
        return left_out(source, Note.INTERACTIVE)
    return "" if page else _printed(source, "".join(bundle.get("text/plain", "")))


def _picture_in(bundle: Json) -> bytes:
    kind = next((kind for kind in _PICTURES if kind in bundle), None)
    content = "".join(bundle[kind]) if kind else ""
    return content.encode() if "<svg" in content else from_base64(content)


def _printed(source: Source, text: str) -> str:
    # A progress bar writes over its own line, and only the last of that was seen.
    lines = [
        line.rstrip("\r").rpartition("\r")[2]
        for line in TERMINAL_CODES.sub("", text).rstrip("\n").split("\n")
    ]
    if len(lines) > _OUTPUT_LINES:
        source.note(Note.CUT)
        lines[_OUTPUT_LINES // 2 : -_OUTPUT_LINES // 2] = ["…"]
    if len(text := "\n".join(lines)) > _OUTPUT_CHARACTERS:
        source.note(Note.CUT)
        text = text[:_OUTPUT_CHARACTERS] + "…"
    return f"<pre><samp>{escape(text)}</samp></pre>\n" if text.strip() else ""
