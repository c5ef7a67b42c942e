"""The XML of a workbook with one plain sheet. Libraries take ten times as long to write it."""

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import chain

from peergrade.formats import zips

Cell = str | int | float | Decimal | None

_CELL_CHARACTERS = 32_767
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINK = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_CONTENT_TYPES = (
    f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
    '<Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="xml" ContentType="application/xml"/>'
    f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
    f'<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_TYPE}.worksheet+xml"/>'
    f'<Override PartName="/xl/styles.xml" ContentType="{_TYPE}.styles+xml"/></Types>'
)
# Style 1 keeps text that looks like a formula as text, even after it is edited.
_PLAIN = 'numFmtId="0" fontId="0" fillId="0" borderId="0"'
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    f'<cellStyleXfs count="1"><xf {_PLAIN}/></cellStyleXfs><cellXfs count="2">'
    f'<xf {_PLAIN} xfId="0"/><xf {_PLAIN} xfId="0" quotePrefix="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    "</sheetView></sheetViews>"
)


def write(header: Sequence[str], rows: Iterable[Iterable[Cell]], title: str) -> bytes:
    """Pack a workbook. Numbers must be finite, and text must have no control characters."""
    name = html.escape(re.sub(r"[\\/*?:\[\]'\t\r\n]", " ", title)[:31].strip() or "Sheet")
    parts = {
        "[Content_Types].xml": _CONTENT_TYPES,
        "_rels/.rels": _links(officeDocument="xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINK}"><bookViews><workbookView/>'
        f'</bookViews><sheets><sheet name="{name}" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _links(
            worksheet="worksheets/sheet1.xml", styles="styles.xml"
        ),
        "xl/styles.xml": _STYLES,
        "xl/worksheets/sheet1.xml": "".join(_sheet(header, rows)),
    }
    start = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    return zips.pack((path, (start + xml).encode()) for path, xml in parts.items())


def _links(**targets: str) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_LINK}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _sheet(header: Sequence[str], rows: Iterable[Iterable[Cell]]) -> Iterator[str]:
    widths = "".join(
        f'<col min="{at}" max="{at}" width="{min(max(len(heading) + 2, 18), 50)}" customWidth="1"/>'
        for at, heading in enumerate(header, 1)
    )
    yield f"<worksheet {_MAIN}>{_FROZEN_HEADER}{widths and f'<cols>{widths}</cols>'}<sheetData>"
    for number, row in enumerate(chain([header], rows), 1):
        cells = [
            f'<c r="{_letters(column)}{number}"{_content(value)}</c>'
            for column, value in enumerate(row)
            if value is not None and value != ""
        ]
        yield f'<row r="{number}">{"".join(cells)}</row>'
    yield "</sheetData></worksheet>"


@cache
def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _content(value: Cell) -> str:
    """Write a cell's XML from its type to its value."""
    if not isinstance(value, str):
        return f' t="b"><v>{value:d}</v>' if isinstance(value, bool) else f"><v>{value}</v>"
    if len(value) > _CELL_CHARACTERS:
        value = value[: _CELL_CHARACTERS - 1] + "…"
    style = ' s="1"' if value[0] in "=+-@" else ""
    text = html.escape(value, quote=False).replace("\r", "&#13;")
    return f'{style} t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
