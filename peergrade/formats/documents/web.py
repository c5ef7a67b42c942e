"""Cleaning HTML, SVG and Markdown."""

import base64
import re
from urllib.parse import unquote

from peergrade.formats.documents.homes import without_hidden_logins
from peergrade.formats.documents.images import strip_image
from peergrade.formats.documents.records import check_tags
from peergrade.formats.html_text import html_to_text

_META_TAG = re.compile(r"<(?:meta|link)\b[^<>]*+>", re.I)
_NAMES_AUTHOR = re.compile(
    r"""(?:name|property|itemprop|rel)\s*=\s*["']?[\w.:-]{0,40}"""
    r"(?:author|creator|contributor|copyright|publisher|owner|reply-to|file-list)",
    re.I,
)
_EDITOR_ATTRIBUTE = re.compile(
    r"""\s(?:sodipodi:(?:docname|docbase|absref)|inkscape:export-filename)=("[^"]*"|'[^']*')"""
)
# A page's own title comes before any of its drawings', which are tooltips.
_TITLE = re.compile(r"<(?:svg|body)\b|<title\b[^<>]*+>([^<]*+)", re.I)
_COMMENT = re.compile(r"<!--(.*?)(?:-->|\Z)", re.S)
_BASE64 = r"image/\w+;base64,"
_CODE = r"[A-Za-z0-9+/=]++|%(?i:2b|2f|3d|0a|0d)"
_LINE_BREAK = r"&#1[03];|\\[rn]"
# Only between quotes is it certain that what follows a space is more of the image.
_IN_QUOTES = rf"""(?<=["']data:){_BASE64}(?:{_CODE}|{_LINE_BREAK}|\s++)++(?=\\?["'])"""
_MARKDOWN_IMAGE = re.compile(rf"data:(?:{_IN_QUOTES}|{_BASE64}(?:{_CODE})++)")
# An animation's script breaks each frame into lines with backslashes. A piece is no image.
_INLINE_IMAGE = re.compile(
    rf"data:(?:{_IN_QUOTES}|{_BASE64}(?:{_CODE}|{_LINE_BREAK}|[\r\n]++)++(?!\\[\r\n]))"
)
# A shorter image in Markdown is likely an example that the author cut short, and part of the work.
_EXAMPLE_CHARACTERS = 200


def strip_svg(svg: str) -> str:
    """Remove the metadata and editors' file names from an SVG and the images inside it."""
    check_tags(svg)
    svg = _EDITOR_ATTRIBUTE.sub("", _without_elements(svg, "metadata|x:xmpmeta|rdf:RDF"))
    return without_hidden_logins(_INLINE_IMAGE.sub(_stripped_image, svg))


def strip_markdown(text: str) -> str:
    """Remove the metadata from the images that were pasted into Markdown."""
    return _MARKDOWN_IMAGE.sub(
        lambda found: _stripped_image(found) if len(found[0]) > _EXAMPLE_CHARACTERS else found[0],
        text,
    )


def without_images(text: str) -> str:
    """Leave out the images that are encoded in a text, which would crowd out its words."""
    return _MARKDOWN_IMAGE.sub("", text)


def _stripped_image(found: re.Match[str]) -> str:
    kind, encoded = found[0].split(",")
    return f"{kind},{strip_base64(encoded)}"


def readable_html(page: str, characters: int) -> str:
    """Return about this much of a page's text, however much script and style comes before it.

    Its comments follow, since whoever writes a page by hand signs it there.
    """
    page = _without_elements(_INLINE_IMAGE.sub("", page), "(?i:script|style)")
    page = page[: 10 * characters]
    return "\n".join(filter(None, map(html_to_text, [page, " ".join(_COMMENT.findall(page))])))


def strip_html(page: str) -> str:
    """Remove a page's title, the tags that name its author, and what `strip_svg` removes."""
    check_tags(page)
    if (title := _TITLE.search(page)) and title[1]:  # Exporters put the file's name there.
        page = page[: title.start(1)] + page[title.end(1) :]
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


def strip_base64(encoded: str) -> str:
    """Remove the metadata from an image that is encoded as text."""
    try:
        # Browsers do without the padding, and more of it does no harm.
        image = base64.b64decode(unquote(re.sub(_LINE_BREAK, "", encoded)) + "==")
        return base64.b64encode(strip_image(image)).decode()
    except ValueError:
        return ""  # No reviewer could have seen it either.
