"""SVG drawings without scripts or references to other files.

They are only ever shown as pictures, where a browser runs and loads nothing. This is a second lock.
"""

import re

from lxml import etree

from peergrade.formats.documents.web import strip_svg
from peergrade.formats.rendering import xml

_NAMESPACE = "http://www.w3.org/2000/svg"
_ACTIVE = {"script", "iframe", "object", "embed", "link", "meta", "form", "set", "animate"}
_ADDRESSES = {"href", "src", "srcset", "base", "poster", "background"}
_OWN = re.compile(r"#|data:image/(?:png|jpeg|gif|webp);")
_STYLE_ADDRESS = re.compile(r"""@import[^;]*+|url\(\s*+(?!["']?(?:#|data:))[^)]*+\)""", re.I)
_PIXELS = {"": 1, "px": 1, "pt": 4 / 3, "pc": 16, "mm": 3.78, "cm": 37.8, "in": 96, "em": 16}
_USUAL_SIZE = (640.0, 480.0)


def is_svg(data: bytes) -> bool:
    return data.lstrip()[:1] == b"<" and b"<svg" in data[:4000]


def clean_svg(data: bytes) -> tuple[bytes, tuple[int, int]]:
    """The drawing, and its size in pixels."""
    text = strip_svg(data.decode(errors="replace")).strip()
    # Inside HTML, a drawing may leave out its namespaces and use HTML's entities.
    for prefix, address in (("xmlns", _NAMESPACE), ("xmlns:xlink", "http://www.w3.org/1999/xlink")):
        if not re.search(rf"<svg\b[^>]*\s{prefix}\s*=", text):
            text = text.replace("<svg", f'<svg {prefix}="{address}"', 1)
    root = xml.parse(text.replace("&nbsp;", "\xa0").encode())
    if root.tag != f"{{{_NAMESPACE}}}svg":
        raise ValueError("Not an SVG drawing")
    for element in list(root.iter()):
        _disarm(element)
    return etree.tostring(root), _size(root)


def _disarm(element: xml.Element) -> None:
    if xml.name(element).lower() in _ACTIVE:
        xml.remove(element)
    if xml.name(element) == "style":
        element.text = _STYLE_ADDRESS.sub("", element.text or "")
    for key, value in element.items():
        name = key.rpartition("}")[2].lower()
        if name.startswith("on") or (name in _ADDRESSES and not _OWN.match(value.strip())):
            del element.attrib[key]
        else:
            element.set(key, _STYLE_ADDRESS.sub("none", value))


def _size(root: xml.Element) -> tuple[int, int]:
    box = [float(each) for each in re.findall(r"-?[\d.]+(?:e[+-]?\d+)?", root.get("viewBox", ""))]
    stated = [_pixels(root.get(side, "")) for side in ("width", "height")]
    width, height = stated if all(stated) else box[2:] if len(box) == 4 else _USUAL_SIZE
    return max(1, round(width)), max(1, round(height))


def _pixels(length: str) -> float:
    found = re.fullmatch(r"(\d*\.?\d+)([a-z]*)", length.strip())
    return float(found[1]) * _PIXELS.get(found[2], 0) if found else 0
