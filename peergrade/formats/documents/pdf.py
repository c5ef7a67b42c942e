"""Cleaning PDFs, by rewriting them from the objects that their pages still need."""

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pypdf
from django.utils.translation import gettext as _
from pypdf.generic import (
    ArrayObject,
    DictionaryObject,
    IndirectObject,
    NameObject,
    NullObject,
    StreamObject,
)

from peergrade.formats import limits
from peergrade.formats.documents.images import strip_image
from peergrade.formats.documents.pdf_paths import remove_paths
from peergrade.formats.documents.records import Budget, Document
from peergrade.formats.errors import FormatError

_CATALOG_KEPT = {
    *("/Type", "/Version", "/Pages", "/PageLabels", "/Outlines", "/Names", "/Dests", "/AcroForm"),
    *("/OCProperties", "/Lang", "/MarkInfo", "/StructTreeRoot"),
}
_REMOVED = {
    *("/Metadata", "/PieceInfo", "/Info", "/Author", "/LastModified", "/Thumb", "/CreatorInfo"),
    *("/User", "/PTEX.FileName", "/PTEX.InfoDict", "/AAPL:AKExtras", "/AAPL:AKAnnotationObject"),
    *("/AA", "/JS", "/JavaScript", "/XFA", "/EmbeddedFiles", "/EF", "/RF", "/AF", "/FS"),
    *("/Renditions", "/AlternatePresentations", "/PresSteps"),
}
_COMMENT_KEYS = {"/T", "/NM", "/M", "/CreationDate"}
_ATTACHMENTS = ("/FileAttachment", "/Sound", "/Movie", "/Screen", "/RichMedia", "/3D")
# The keys in these dictionaries are free names: a font may well be called /AA.
_NAME_TABLES = {
    *("/Font", "/XObject", "/ExtGState", "/ColorSpace", "/Pattern", "/Shading", "/Properties"),
    *("/CharProcs", "/Dests"),
}


class _OutOfTimeError(Exception):
    pass


def prepare_pdf(data: bytes, budget: Budget) -> Document:
    """Copy a PDF without its metadata, scripts and attachments, and extract its text."""
    try:
        with _streams_up_to(limits.PDF_STREAM_BYTES):
            reader = pypdf.PdfReader(io.BytesIO(data))
            # A PDF that only forbids printing or copying opens with an empty password.
            if reader.is_encrypted and not reader.decrypt(""):
                raise _encrypted()
            if not reader.pages:
                raise FormatError(_("The PDF has no pages."))
            _scrub(reader.root_object, budget)
            copy = _write(reader, budget)
    except FormatError:
        raise
    except (pypdf.errors.DependencyError, NotImplementedError) as error:
        raise _encrypted() from error
    except Exception as error:  # On a damaged file, pypdf raises nearly every built-in type.
        raise FormatError(_("The PDF is damaged. Export or print it to PDF again.")) from error
    return Document("pdf", ".pdf", "application/pdf", copy, _text(reader, budget))


def _streams_up_to(size: int) -> Any:
    return pypdf.apply_configuration(
        zlib_maximum_output_length=size,
        lzw_maximum_output_length=size,
        run_length_maximum_output_length=size,
        array_based_stream_maximum_output_length=size,
    )


def _encrypted() -> FormatError:
    return FormatError(_("The PDF is protected by a password. Save it again without one."))


def _scrub(catalog: DictionaryObject, budget: Budget) -> None:
    _remove(catalog, catalog.keys() - _CATALOG_KEPT)
    seen = set()
    pending: list[tuple[Any, bool]] = [(catalog, False)]
    while pending:
        item, is_name_table = pending.pop()
        item = item.get_object() if isinstance(item, IndirectObject) else item
        if not isinstance(item, dict | list) or (id(item), is_name_table) in seen:
            continue
        seen.add((id(item), is_name_table))
        budget.check_time()
        if isinstance(item, DictionaryObject):
            if not is_name_table:
                _scrub_dictionary(item, budget)
            pending += [(v, k in _NAME_TABLES and not is_name_table) for k, v in item.items()]
        else:
            pending += [(value, False) for value in item]


def _scrub_dictionary(item: DictionaryObject, budget: Budget) -> None:
    _remove(item, _REMOVED)
    if "/Rect" in item and _get(item, "/Subtype") not in (None, "/Widget"):
        _remove(item, _COMMENT_KEYS)  # In a form's widget, /T names the field and not a person.
    if _get(item, "/FT") == "/Sig" or "/ByteRange" in _keys(_get(item, "/V")):
        _remove(item, {"/V", "/AP"})
    if _get(item, "/Subtype") in _ATTACHMENTS:  # Tagged PDFs point to these from elsewhere too.
        _remove(item, item.keys() - {"/Type", "/Subtype", "/Rect"})
    if isinstance(notes := _get(item, "/Annots"), list):
        notes[:] = [note for note in notes if _get(note, "/Subtype") not in _ATTACHMENTS]
    if "/S" in _keys(action := _get(item, "/A")):
        _remove(action, {"/Next"})
        if not _is_plain_link(action):
            del item["/A"]
    remove_paths(item, budget)
    if isinstance(item, StreamObject):
        _strip_jpeg(item, budget)


def _is_plain_link(action: DictionaryObject) -> bool:
    address = str(_get(action, "/URI")).lower()
    kind = _get(action, "/S")
    return kind == "/GoTo" or (kind == "/URI" and address.startswith(("http", "mailto:")))


def _strip_jpeg(stream: StreamObject, budget: Budget) -> None:
    filters, parameters = _get(stream, "/Filter"), _get(stream, "/DecodeParms")
    if (filters[-1] if isinstance(filters, list) and filters else filters) != "/DCTDecode":
        return
    jpeg = stream.get_data()
    budget.spend(len(jpeg))
    StreamObject.set_data(stream, strip_image(jpeg))  # The subclass would want to encode it.
    stream[NameObject("/Filter")] = NameObject("/DCTDecode")
    if isinstance(parameters, list) and parameters:
        stream[NameObject("/DecodeParms")] = parameters[-1]


def _write(reader: pypdf.PdfReader, budget: Budget) -> bytes:
    """Write what the catalog reaches, which leaves earlier revisions and the Info behind.

    PdfWriter copies by recursion, which a long document's links between pages exhaust.
    """
    root = reader.trailer.raw_get("/Root")
    out = io.BytesIO()
    out.write(b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n")
    offsets: dict[int, tuple[int, int]] = {}
    pending = [root]
    while pending:
        reference = pending.pop()
        if reference.idnum in offsets:
            continue
        start, item = out.tell(), reference.get_object()
        offsets[reference.idnum] = (start, reference.generation)
        out.write(b"%d %d obj\n" % (reference.idnum, reference.generation))
        (NullObject() if item is None else item).write_to_stream(out)
        out.write(b"\nendobj\n")
        budget.spend(out.tell() - start)
        pending += _references(item)
    table = out.tell()
    out.write(b"xref\n0 1\n0000000000 65535 f \n")
    for number in sorted(offsets):
        out.write(b"%d 1\n%010d %05d n \n" % (number, *offsets[number]))
    trailer = (max(offsets) + 1, root.idnum, root.generation, table)
    out.write(b"trailer\n<< /Size %d /Root %d %d R >>\nstartxref\n%d\n%%%%EOF\n" % trailer)
    return out.getvalue()


def _references(item: object) -> Iterator[IndirectObject]:
    if isinstance(item, IndirectObject):
        yield item
    elif isinstance(item, DictionaryObject | ArrayObject):
        for _key, value in item.items():
            yield from _references(value)


def _text(reader: pypdf.PdfReader, budget: Budget) -> str:
    def stop_when_late(*_arguments: object) -> None:
        if not budget.has_time_for_text():
            raise _OutOfTimeError

    texts, size = [], 0
    with _streams_up_to(limits.TEXT_STREAM_BYTES):
        for page in reader.pages:
            if size > budget.text_characters or not budget.has_time_for_text():
                break
            with suppress(Exception):  # A page whose text cannot be read can still be reviewed.
                texts.append(page.extract_text(visitor_operand_before=stop_when_late))
                size += len(texts[-1])
    return "\n".join(texts)


def _get(item: Any, key: str) -> Any:
    item = item.get_object()
    return item[key] if isinstance(item, dict) and key in item else None


def _keys(item: object) -> set[str]:
    return set(item) if isinstance(item, dict) else set()


def _remove(item: DictionaryObject, keys: set[str]) -> None:
    for key in keys & item.keys():
        del item[key]
