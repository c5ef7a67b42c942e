"""Cleaning text and code. Only notebooks, markup and PostScript have metadata to remove."""

import re

from peergrade.formats.documents.notebooks import parse_notebook, strip_notebook
from peergrade.formats.documents.records import Document
from peergrade.formats.documents.web import (
    readable_html,
    strip_html,
    strip_markdown,
    strip_svg,
    without_images,
)
from peergrade.formats.file_types import MARKDOWN_EXTENSIONS

_EXTENSIONS = {
    ".txt", ".md", ".markdown", ".rst", ".tex", ".bib", ".sty", ".cls", ".typ", ".csv", ".tsv",
    ".json", ".jsonl", ".xml", ".yaml", ".yml", ".toml", ".ini", ".cfg", ".log", ".html", ".htm",
    ".css", ".scss", ".svg", ".eps", ".ps", ".ipynb", ".rmd", ".qmd", ".py", ".r", ".jl", ".m",
    ".c", ".h", ".cc", ".cpp", ".hpp", ".cu", ".cs", ".java", ".kt", ".scala", ".go", ".rs",
    ".swift", ".js", ".jsx", ".ts", ".tsx", ".vue", ".php", ".rb", ".pl", ".lua", ".sh", ".ps1",
    ".sql", ".hs", ".ml", ".fs", ".rkt", ".scm", ".lisp", ".clj", ".ex", ".erl", ".dart", ".asm",
    ".s", ".v", ".sv", ".vhd", ".f90", ".lean", ".do", ".sas", ".ino", ".dot", ".diff", ".patch",
}  # fmt: skip
_MARKUP_START = re.compile(
    r"\s*+(?:<\?xml[^<>]*+>\s*+|<!--[^<>]*+>\s*+){0,9}<(?:!doctype\s+)?(html|svg)\b", re.I
)


def prepare_text(text: str, extension: str, characters: int) -> Document:
    """Make the reviewer's copy of a text file, in UTF-8 and without metadata.

    `characters` is how much of its text is wanted.
    """
    extension = extension if extension in _EXTENSIONS else ".txt"
    start = _MARKUP_START.match(text)
    markup = f".{start[1].lower()}" if start else extension
    readable = None
    if notebook := parse_notebook(text, extension):
        text, readable = strip_notebook(notebook, characters)
    elif markup == ".svg":
        text = strip_svg(text)
    elif markup in (".html", ".htm"):
        text = strip_html(text)
        readable = readable_html(text, characters)
    elif extension in MARKDOWN_EXTENSIONS:
        text, readable = strip_markdown(text), without_images(text)
    elif text.startswith("%!PS"):
        text = re.sub(r"(?m)^%%(?:For|Title|Author|Copyright):.*", "%", text)
    copy = text.encode(errors="replace")
    return Document("text", extension, "text/plain; charset=utf-8", copy, readable or text)
