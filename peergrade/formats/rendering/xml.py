"""The XML inside office files, read without entities and without anything from elsewhere."""

import io

from lxml import etree

from peergrade.formats import limits, zips

Element = etree._Element
PIXEL = 9525  # In Office's units of length.


def parse(data: bytes) -> Element:
    parser = etree.XMLParser(
        resolve_entities=False, remove_comments=True, remove_pis=True, huge_tree=True
    )
    root = etree.fromstring(data, parser)
    etree.strip_elements(root, etree.Entity, with_tail=False)
    return root


def serialise(root: Element) -> bytes:
    return etree.tostring(root, encoding="utf-8", xml_declaration=True)


def name(element: Element) -> str:
    """Its tag without the namespace, which differs between editions of a format."""
    return str(element.tag).rpartition("}")[2]


def attribute(element: Element | None, wanted: str, default: str = "") -> str:
    """An attribute in whichever namespace."""
    pairs = () if element is None else element.items()
    return next((value for key, value in pairs if key.rpartition("}")[2] == wanted), default)


def remove(element: Element) -> None:
    """Take an element out of its tree, and leave the text that follows it."""
    parent, previous = element.getparent(), element.getprevious()
    if previous is not None:
        previous.tail = (previous.tail or "") + (element.tail or "")
    elif parent is not None:
        parent.text = (parent.text or "") + (element.tail or "")
    if parent is not None:
        parent.remove(element)


def unzip(data: bytes) -> dict[str, bytes]:
    archive = zips.open_zip(
        io.BytesIO(data),
        entries=limits.DOCUMENT_ENTRIES,
        unpacked_bytes=limits.DOCUMENT_UNPACKED_BYTES,
    )
    return {
        "/".join(path): zips.read_entry(archive, entry) for path, entry in zips.files_in(archive)
    }
