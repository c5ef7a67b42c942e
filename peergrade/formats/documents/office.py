"""Cleaning Word, Excel, PowerPoint and OpenDocument files, which are zips of XML.

The XML is edited as text. Office rejects a file whose namespace prefixes were renamed, as an XML
library would, and text has no entities to expand.
"""

import codecs
import html
import re
from collections.abc import Callable

from django.utils.translation import gettext as _

from peergrade.formats import zips
from peergrade.formats.documents.homes import without_hidden_logins
from peergrade.formats.documents.images import strip_image
from peergrade.formats.documents.records import BINARY, Budget, Document, check_tags
from peergrade.formats.documents.web import strip_svg
from peergrade.formats.errors import FormatError
from peergrade.formats.file_types import image_format

# These parts are emptied and not removed, because other parts point to them.
_PROPERTIES = re.compile(
    r"docProps/|docMetadata/|customXml/item\d|ppt/changesInfos/|xl/revisions/userNames"
    r"|(.*/)?(meta|settings)\.xml$(?<!word/settings\.xml)|.*\.psmdcp$"
)
_OPAQUE = re.compile(
    r".*/printerSettings/|.*/embeddings/|(.*/)?(?<!ObjectReplacements/)Object ?\d+$|.*\.wdp$"
)
_UNCLEANABLE = re.compile(r".*vbaProject\.bin|_xmlsignatures/|META-INF/\w*signatures|xl/\w+\.bin")
_PEOPLE_LISTS = re.compile(r"ppt/(commentA|a)uthors|xl/persons/")
_READABLE = re.compile(
    r"word/(document|header|footer|footnotes|endnotes|comments)\d*\.xml$|content\.xml$|styles\.xml$"
    r"|xl/(sharedStrings|comments|worksheets/|threadedComments/)|ppt/(slides|notesSlides|comments)/"
)

_PERSON = "author|initials|userId|providerId|userName|refreshedBy|lastModifiedBy"
_TAG = re.compile(r"""<(?:[^<>"']++|"[^"<]*+"|'[^'<]*+')*+>""")
_ROOT = re.compile(r"<([\w:.-]++)[^<>]*+>")
_PERSON_ELEMENT = re.compile(
    r"(<(?:author|dc:creator|(?:meta|text|loext):(?:creator|sender|author|initial)[\w-]*+)"
    r"(?:\s[^<>]*+)?(?<!/)>)([^<]*+)"
)
_HOME_FOLDER = re.compile(
    r'(\s(?:Target|descr|url|name|o:title|xlink:href)=")'
    r"(?:file:|[A-Za-z]:[\\/]|\\\\|/Users/|/home/|Macintosh HD:|\.\./\.\./(?:\.\./)++"
    r'|https://[\w.-]+(?:-my\.sharepoint\.com|docs\.live\.net)/)[^"<]*+'
)
_PERSONAL_ELEMENT = re.compile(r"<(?:\w+:)?(?:absPath|docVar)\s[^<>]*/>")
_BREAK = re.compile(r"</(?:\w+:)?(?:p|h|si|c|comment)>|<\w+:(?:br|tab|s|line-break)\b[^<>]*+>")


def prepare_office(
    members: dict[str, bytes],
    extension: str,
    budget: Budget,
    prepare_inner: Callable[[str, bytes], Document],
) -> Document:
    """Remove people's names and folders from an office file, and extract its text.

    `prepare_inner` cleans a file that is embedded in it.
    """
    if b"encryption-data" in members.get("META-INF/manifest.xml", b""):
        raise FormatError(_("The file has a password. Save it again without one."))
    if any(_UNCLEANABLE.match(name) for name in members):
        raise FormatError(
            _("Macros, signatures and binary workbooks can name their author. Save it as a PDF.")
        )
    cleaned, texts = {}, []
    for name in sorted(members, key=lambda name: name != "mimetype"):
        budget.check_time()
        data = members[name]
        if name.endswith((".xml", ".rels", ".vml", ".psmdcp")):
            encoding = "utf-16" if data.startswith((codecs.BOM_LE, codecs.BOM_BE)) else "utf-8"
            xml = _clean_xml(name, data.decode(encoding, "replace"))
            cleaned[name] = xml.encode(encoding)
            if _READABLE.match(name):
                texts.append(_text(xml, budget.text_characters))
        else:
            cleaned[name] = _clean_part(name, data, prepare_inner)
    text = "\n".join(filter(None, texts))
    return Document("other", extension, BINARY, zips.pack(cleaned.items()), text)


def _clean_part(name: str, data: bytes, prepare_inner: Callable[[str, bytes], Document]) -> bytes:
    if image_format(data):
        return strip_image(data)
    if name.endswith(".svg"):
        return strip_svg(data.decode(errors="replace")).encode()
    if data.startswith((*zips.SIGNATURES, b"%PDF-")) or "/media/" in f"/{name.lower()}":
        is_drawing = name.lower().endswith((".emf", ".wmf", ".wdp"))
        if not is_drawing:
            return prepare_inner(name, data).anonymous
    # An embedded object shows through its preview picture, which stays.
    return b"" if _OPAQUE.match(name) else data


def _clean_xml(name: str, xml: str) -> str:
    check_tags(xml)
    if _PROPERTIES.match(name) and not name.endswith(".rels") and (root := _ROOT.search(xml)):
        return xml[: root.end()] + ("" if root[0].endswith("/>") else f"</{root[1]}>")
    if name.startswith("xl/comments"):
        # Excel starts the text of each note with its author's name.
        authors = {match[2] for match in _PERSON_ELEMENT.finditer(xml)}
        xml = re.sub(r">([^<>:]++):", lambda run: ">" if run[1] in authors else run[0], xml)
    attributes = f"{_PERSON}|name|displayName" if _PEOPLE_LISTS.match(name) else _PERSON
    attribute = re.compile(rf"""(\s(?:\w++:)?(?:{attributes})\s*+=\s*+)(?:"[^"]*+"|'[^']*+')""")
    if attribute.search(xml):
        xml = _TAG.sub(lambda tag: attribute.sub(r'\1"Author"', tag[0]), xml)
    xml = _PERSON_ELEMENT.sub(r"\1Author", xml)
    return without_hidden_logins(_HOME_FOLDER.sub(r"\1removed", _PERSONAL_ELEMENT.sub("", xml)))


def _text(xml: str, characters: int) -> str:
    # A spreadsheet's <v> holds a number or an index into its strings.
    xml = re.sub(r"<(?:v|author)>[^<]*+", "", xml[: 100 * characters])
    text = html.unescape(re.sub(r"<[^<>]*+>", "", _BREAK.sub("\n", xml)))
    return re.sub(r"\n+", "\n", text).strip()[:characters]
