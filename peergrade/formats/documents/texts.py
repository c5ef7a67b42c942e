"""Cleaning text and code. Only notebooks, SVG, HTML and PostScript have metadata to remove."""

import base64
import binascii
import json
import re
from typing import Any

from django.utils.translation import gettext as _

from peergrade.formats import limits
from peergrade.formats.documents.images import strip_image
from peergrade.formats.documents.records import Document, check_tags
from peergrade.formats.errors import FormatError
from peergrade.formats.markup import html_to_text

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
_META_TAG = re.compile(r"<(?:meta|link)\b[^<>]*+>", re.I)
_NAMES_AUTHOR = re.compile(
    r"""(?:name|property|itemprop|rel)\s*=\s*["']?[\w.:-]{0,40}"""
    r"(?:author|creator|contributor|copyright|publisher|owner|reply-to|file-list)",
    re.I,
)
_EDITOR_ATTRIBUTE = re.compile(
    r"""\s(?:sodipodi:(?:docname|docbase|absref)|inkscape:export-filename)=("[^"]*"|'[^']*')"""
)
_INLINE_IMAGE = re.compile(r"(data:image/\w+;base64,)((?:[A-Za-z0-9+/=\r\n]++|&#1[03];)++)")


def prepare_text(text: str, extension: str) -> Document:
    """Make the reviewer's copy of a text file, in UTF-8 and without metadata."""
    extension = extension if extension in _EXTENSIONS else ".txt"
    start = _MARKUP_START.match(text)
    markup = f".{start[1].lower()}" if start else extension
    readable = None
    if notebook := _notebook(text, extension):
        text, readable = _strip_notebook(notebook)
    elif markup == ".svg":
        text = strip_svg(text)
    elif markup in (".html", ".htm"):
        text = _strip_html(text)
        readable = html_to_text(_INLINE_IMAGE.sub("", text)[: 10 * limits.TEXT_CHARACTERS])
    elif text.startswith("%!PS"):
        text = re.sub(r"(?m)^%%(?:For|Title|Author|Copyright):.*", "%", text)
    copy = text.encode(errors="replace")
    return Document("text", extension, "text/plain; charset=utf-8", copy, readable or text)


def strip_svg(svg: str) -> str:
    """Remove the metadata and editors' file names from an SVG and the images inside it."""
    check_tags(svg)
    svg = _EDITOR_ATTRIBUTE.sub("", _without_elements(svg, "metadata|x:xmpmeta|rdf:RDF"))
    return _INLINE_IMAGE.sub(lambda found: found[1] + _strip_base64(found[2]), svg)


def _strip_html(page: str) -> str:
    check_tags(page)
    page = _META_TAG.sub(lambda tag: "" if _NAMES_AUTHOR.search(tag[0]) else tag[0], page)
    return strip_svg(_without_elements(page, "o:DocumentProperties|o:CustomDocumentProperties"))


def _without_elements(markup: str, names: str) -> str:
    """Remove the named elements and their content, in one pass however many are left unclosed."""
    kept, at, opened = [], 0, None
    for tag in re.finditer(rf"<(/?)({names})(?:\s[^<>]*+)?(?<!/)>", markup):
        if not tag[1]:
            opened = opened or tag
        elif opened and opened[2] == tag[2]:
            kept.append(markup[at : opened.start()])
            at, opened = tag.end(), None
    return "".join([*kept, markup[at:]])


def _strip_base64(encoded: str) -> str:
    try:
        image = base64.b64decode(re.sub("&#1[03];", "", encoded))
        return base64.b64encode(strip_image(image)).decode()
    except (binascii.Error, ValueError):
        return ""  # No reviewer could have seen it either.


def _notebook(text: str, extension: str) -> dict[str, Any] | None:
    """Parse the text as a Jupyter notebook, or return None if it is not one."""
    if extension != ".ipynb" and not (re.match(r"\s*+\{", text) and '"nbformat"' in text):
        return None
    if sum(map(text.count, ",[{")) > limits.NOTEBOOK_VALUES:
        raise FormatError(_("The notebook is too large. Clear its longest outputs."))
    try:
        notebook = json.loads(text)
    except (ValueError, RecursionError):
        notebook = None
    if isinstance(notebook, dict) and isinstance(notebook.get("cells"), list):
        return notebook
    if extension == ".ipynb":
        raise _damaged_notebook()
    return None


def _strip_notebook(notebook: dict[str, Any]) -> tuple[str, str]:
    """Return the notebook's JSON with only the metadata that it needs, and its text.

    Colab records who ran each cell.
    """
    try:
        metadata = _only(notebook.get("metadata", {}), "kernelspec", "language_info")
        if kernel := metadata.get("kernelspec"):  # Often named after a folder or a person.
            kernel["display_name"] = kernel.get("language") or kernel.get("name", "")
        notebook["metadata"] = metadata
        sources, outputs = [], []
        for cell in notebook["cells"]:
            cell["metadata"] = _only(cell.get("metadata", {}), "tags", "collapsed", "slideshow")
            sources.append("".join(cell.get("source", "")))
            results = cell.get("outputs", [])
            outputs += ["".join(result.get("text", "")) for result in results]
            bundles = [result.get("data", {}) for result in results]
            for bundle in [*bundles, *cell.get("attachments", {}).values()]:
                for kind in bundle.keys() & {"image/png", "image/jpeg", "image/gif", "image/webp"}:
                    bundle[kind] = _strip_base64("".join(bundle[kind]))
        return json.dumps(notebook, indent=1, ensure_ascii=False), "\n".join(sources + outputs)
    except (AttributeError, TypeError, RecursionError) as error:
        raise _damaged_notebook() from error


def _only(mapping: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key in keys}


def _damaged_notebook() -> FormatError:
    return FormatError(_("The notebook is damaged. Save it again, or export it as a PDF."))
