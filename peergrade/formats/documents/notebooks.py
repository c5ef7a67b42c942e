"""Cleaning Jupyter notebooks."""

import json
import re
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from peergrade.formats import limits
from peergrade.formats.documents.homes import without_logins
from peergrade.formats.documents.web import (
    readable_html,
    strip_base64,
    strip_markdown,
    strip_svg,
    without_images,
)
from peergrade.formats.errors import FormatError

_PICTURES = {"image/png", "image/jpeg", "image/gif", "image/webp"}
_ENCODED = {*_PICTURES, "application/pdf"}
_USUAL_KERNELS = {"": "python3", "python": "python3", "r": "ir"}
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def parse_notebook(text: str, extension: str) -> dict[str, Any] | None:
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


def strip_notebook(notebook: dict[str, Any], characters: int) -> tuple[str, str]:
    """Return the notebook's JSON with only the metadata that it needs, and its text.

    Colab records who ran each cell, and warnings and tracebacks print paths to home folders.
    """
    try:
        metadata = _only(notebook.get("metadata", {}), "kernelspec", "language_info")
        if kernel := metadata.get("kernelspec"):  # Often named after a folder or a person.
            language = kernel.get("language") or metadata.get("language_info", {}).get("name", "")
            name = _USUAL_KERNELS.get(language.lower(), language)
            metadata["kernelspec"] = {"name": name, "display_name": language, "language": language}
        notebook["metadata"] = metadata
        sources: list[str] = []
        outputs: list[str] = []
        for cell in notebook["cells"]:
            cell["metadata"] = _only(cell.get("metadata", {}), "tags", "collapsed", "slideshow")
            source = "".join(cell.get("source", ""))
            if cell.get("cell_type") == "markdown":
                cell["source"] = strip_markdown(source).splitlines(keepends=True)
            sources.append(without_images(source))
            results = cell.get("outputs", [])
            bundles = [result.get("data", {}) for result in results]
            for bundle in [*bundles, *cell.get("attachments", {}).values()]:
                _strip_pictures(bundle)
            results[:] = map(_without_logins, results)
            outputs += (text for result in results for text in _texts(result, characters))
        return json.dumps(notebook, indent=1, ensure_ascii=False), "\n".join(sources + outputs)
    except (AttributeError, TypeError, RecursionError) as error:
        raise _damaged_notebook() from error


def _strip_pictures(bundle: dict[str, Any]) -> None:
    for kind in bundle.keys() & _PICTURES:
        bundle[kind] = strip_base64("".join(bundle[kind]))
    for kind in bundle.keys() & {"image/svg+xml", "text/html"}:
        bundle[kind] = strip_svg("".join(bundle[kind]))


def _without_logins(value: Any) -> Any:
    if isinstance(value, dict):
        return {k: v if k in _ENCODED else _without_logins(v) for k, v in value.items()}
    if isinstance(value, list):
        return list(map(_without_logins, value))
    return without_logins(value) if isinstance(value, str) else value


def _texts(result: dict[str, Any], characters: int) -> Iterator[str]:
    """Yield all the text that an output shows: printed, returned or raised."""
    error = [result.get("evalue", ""), *result.get("traceback", [])]
    texts = ["".join(result.get("text", "")), *map(str, error)]
    for kind, content in result.get("data", {}).items():
        if kind in ("text/html", "image/svg+xml"):
            texts.append(readable_html("".join(content), characters))
        elif kind.startswith("text/"):
            texts.append("".join(content))
        elif kind == "application/json":
            texts.append(json.dumps(content, ensure_ascii=False))
    return (_COLOUR.sub("", text) for text in texts if text)


def _only(mapping: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key in keys}


def _damaged_notebook() -> FormatError:
    return FormatError(_("The notebook is damaged. Save it again, or export it as a PDF."))
