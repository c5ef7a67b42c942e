"""Slides and documents as pages, drawn by LibreOffice where it is installed.

LibreOffice follows a document's links to pictures and text, on the network and on this disk.
So it is given a copy that has none, and is also told not to follow them.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from lxml import etree

from peergrade.formats import limits, zips
from peergrade.formats.file_types import image_format
from peergrade.formats.rendering import pdf, xml
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.records import Source
from peergrade.formats.rendering.svg import clean_svg

# Named, so that LibreOffice cannot take the file for another type.
_FILTERS = {
    ".docx": "MS Word 2007 XML",
    ".pptx": "Impress MS PowerPoint 2007 XML",
    ".odt": "writer8",
    ".odp": "impress8",
    ".odg": "draw8",
}
_SETTINGS = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Common/Security/Scripting">
<prop oor:name="DisableMacrosExecution"><value>true</value></prop>
<prop oor:name="BlockUntrustedRefererLinks"><value>true</value></prop>
</item></oor:items>"""
_ACTIVE = {
    "altChunk", "applet", "database-source", "dde-connection-decls", "dde-links", "dde-source",
    "event-listeners", "floating-frame", "forms", "mailMerge", "plugin", "script", "scripts",
    "section-source", "table-source", "binary-data",
}  # fmt: skip
_KEPT_FIELD = re.compile(r"\s*(?:PAGE|NUMPAGES|SEQ|REF|PAGEREF|TOC|HYPERLINK)\s", re.IGNORECASE)
_METAFILE = re.compile(
    rb"\x01\0\0\0.{36} EMF|\xd7\xcd\xc6\x9a|[\x01\x02]\0\x09\0|VCLMTF", re.DOTALL
)


def program() -> str | None:
    return shutil.which("soffice") or shutil.which("libreoffice")


def pages(source: Source, extension: str) -> str | None:
    """The file's pages, or None if LibreOffice is missing or fails."""
    if not (soffice := program()):
        return None
    members = xml.unzip(source.data)
    copy = zips.pack((name, _unlinked(source, name, members)) for name in members)
    if not (converted := _convert(soffice, copy, extension)):
        source.notes.clear()
        return None
    if any(re.match(r"(?:word|ppt)/comments", name) for name in members):
        source.note(Note.COMMENTS)
    if any(map(_has_speaker_notes, members.items())):
        source.note(Note.SPEAKER_NOTES)
    return pdf.pages(source, converted)


def _convert(soffice: str, data: bytes, extension: str) -> bytes | None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "profile/user").mkdir(parents=True)
        (folder / "profile/user/registrymodifications.xcu").write_text(_SETTINGS)
        (document := folder / f"work{extension}").write_bytes(data)
        command = [
            *(soffice, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"),
            *(f"--infilter={_FILTERS[extension]}", "--convert-to", "pdf", document.name),
        ]
        try:
            subprocess.run(
                command,
                cwd=folder,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=limits.RENDER_WALL_SECONDS / 2,
                check=True,
            )
            return document.with_suffix(".pdf").read_bytes()
        except (OSError, subprocess.SubprocessError):
            return None


def _unlinked(source: Source, name: str, members: dict[str, bytes]) -> bytes:
    """A part with no links out. What cannot be checked, such as an embedded file, is emptied."""
    data = members[name]
    if name == "mimetype" or image_format(data) or _METAFILE.match(data):
        return data
    try:
        root = xml.parse(data)
        if xml.name(root) == "svg":
            return clean_svg(data)[0]
    except (etree.XMLSyntaxError, ValueError):
        return b""
    for element in list(root.iter()):
        _unlink(source, element, members)
    return xml.serialise(root)


def _unlink(source: Source, element: xml.Element, members: dict[str, bytes]) -> None:
    tag = xml.name(element)
    if tag in _ACTIVE:
        xml.remove(element)
    elif tag == "Relationship":
        is_outside = element.get("TargetMode") or re.search(r":|//|\\", element.get("Target", ""))
        if is_outside and not element.get("Type", "").endswith("/hyperlink"):
            source.note(Note.MISSING_PICTURES, element.get("Type", "").endswith("/image"))
            xml.remove(element)
    elif tag == "instrText" and not _KEPT_FIELD.match(element.text or ""):
        element.text = ""  # A field such as INCLUDETEXT. Its last result stays.
    for key, value in element.items():
        kind = key.rpartition("}")[2]
        is_link = kind in ("href", "src", "base") and tag != "a" and not _is_inside(value, members)
        if is_link or kind == "formula" or (kind == "instr" and not _KEPT_FIELD.match(value)):
            source.note(Note.MISSING_PICTURES, tag == "image")
            del element.attrib[key]


def _is_inside(address: str, members: dict[str, bytes]) -> bool:
    path = address.removeprefix("./").rstrip("/")
    return ":" not in path and (path in members or f"{path}/content.xml" in members)


def _has_speaker_notes(member: tuple[str, bytes]) -> bool:
    name, data = member
    if re.fullmatch(r"ppt/notesSlides/[^/]+\.xml", name):
        return xml.parse(data).find(".//{*}r/{*}t") is not None
    notes = xml.parse(data).iter("{*}notes") if name == "content.xml" else ()
    return any("".join(each.itertext()).strip() for each in notes)
