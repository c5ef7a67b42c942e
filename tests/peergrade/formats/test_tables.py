import csv
import io
import random
from datetime import UTC, datetime
from decimal import Decimal

import openpyxl
import pytest

from peergrade.formats import limits
from peergrade.formats.errors import FormatError
from peergrade.formats.numbers import Numbers
from peergrade.formats.tables import read_table, write_csv, write_xlsx
from peergrade.formats.tables.formulas import guard, unguard
from tests.peergrade.formats.samples import rows_of, signed_image, zipped

CLEAN = "Name,Student ID\nRenée Côté,00418\nKim Lee,00419\n"


def cells(table):
    return [table.header, *(row.cells for row in table.rows)]


def saved(book):
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.encode(e) for e in ("mac_roman", "cp850")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " ,\xa0")),
        *(CLEAN.replace("\n", end) for end in ("\r", "\r\n", ",,\n\n,,\n")),
        f"Tides, autumn term, 2027;\n;\n{CLEAN.replace(',', ';')}",
        f"Students\nYear,2027\n{CLEAN}",
        f"sep=,\n{CLEAN}",
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("é", "e\u0301"),
        CLEAN.replace("00418", '="00418"').replace("00419", "'00419"),
        CLEAN.replace("Kim", "Name,Student ID\nKim"),
    ],
)
def test_every_way_of_saving_gives_the_same_table(data):
    table = read_table(data)
    assert cells(table) == [("Name", "Student ID"), ("Renée Côté", "00418"), ("Kim Lee", "00419")]
    assert not table.errors


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Łucja Wąsik", "cp1250"), ("Наталья Смирнова", "cp1251")),
        *(("王小明", "gb18030"), ("张伟 刘洋", "gb18030"), ("김민준", "cp949"), ("陳美玲", "big5")),
    ],
)
def test_a_guessed_code_page_is_said_to_be_a_guess(name, encoding):
    table = read_table(f"Name,Login\n{name},a\n".encode(encoding))
    assert table.rows[0].cells[0] == name
    assert encoding in table.warnings[0].message


def test_a_doubtful_encoding_can_be_corrected():
    data = "Name,Login\nDvořák,a\n".encode("cp1250")
    assert "Dvoøák" in read_table(data).warnings[0].message
    assert read_table(data, encoding="cp1250").rows[0].cells[0] == "Dvořák"


def test_one_stray_byte_garbles_nothing_else():
    table = read_table(CLEAN.encode().replace(b"Kim", b"K\xedm"))
    assert table.rows[0].cells[0] == "Renée Côté"
    assert "K\ufffdm" in table.warnings[0].message


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    table = read_table('Title\n\nLogin,Note\na,"two\nlines"\n\nb,x\nc,1,5\n')
    assert (table.header_row, [row.number for row in table.rows]) == (3, [4, 6])
    assert rows_of(table.errors) == [7]


def test_a_workbook_is_read_as_it_is_shown():
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Marks")
    sheet.append(["Student ID", "a", "b", "c"])
    sheet.append([418, 0.57, 0.1234567890123456, 7.0])
    sheet["A2"].number_format, sheet["B2"].number_format = "00000", "0%"
    book.create_sheet("Other").append(["Login"])
    table = read_table(saved(book))
    assert table.rows[0].cells == ("00418", "57%", "0.1234567890123456", "7")
    assert "Marks" in table.warnings[0].message
    assert read_table(saved(book), sheet="Other").header == ("Login",)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n,,\n", "empty"),
        ('Name,Login\na,b\n"c,d\ne,f\n', "Row 3 has a quotation mark"),
        (signed_image("PNG"), "CSV or XLSX"),
        (b"<html><table>", "CSV or XLSX"),
        (zipped({"content.xml": "<a/>"}), "CSV or XLSX"),
        (zipped({"xl/workbook.xml": "<a"}), "damaged"),
        (zipped({"xl/workbook.xml": "<c/>" * 2_000_000}), "too complex"),
        ("a," * (limits.TABLE_COLUMNS + 1), "at most"),
        ("\n" * (limits.TABLE_ROWS + 1), "at most"),
    ],
    # Not from the bytes: a zip's hold the time, and parallel workers must agree on names.
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
def test_refusals_name_the_cause(data, cause):
    with pytest.raises(FormatError, match=cause):
        read_table(data)


def numbers(texts, delimiter=";"):
    table = read_table(
        write_csv(["Login", "Score"], [["a", t] for t in texts], delimiter=delimiter)
    )
    return [Numbers(table, [1]).parse(row.cell(1)) for row in table.rows]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["81,5", "81.5", "-", "", "−2", "1e-3", ",5"], [81.5, 81.5, None, None, -2, 0.001, 0.5]),
        (["1.234,5", "1,234.5", "1 234,5", "0,125"], [1234.5, 1234.5, 1234.5, 0.125]),
        (["1,234", "1.234", "0,5"], [1.234, 1234, 0.5]),
        (["1,234", "1.234", "0.5"], [1234, 1.234, 0.5]),
        (["４．５"], [4.5]),
        (["85%", "7,5 %", "-"], [85, 7.5, None]),
    ],
)
def test_numbers(texts, expected):
    assert numbers(texts) == expected


@pytest.mark.parametrize(
    "texts",
    [["1,234"], ["1.234"], ["1,234", "0,5", "0.5"], ["85%", "0.9"], ["1,2,3"], ["inf"], ["1e999"]],
)
def test_doubtful_numbers_are_refused(texts):
    with pytest.raises(FormatError, match=texts[0]):
        numbers(texts)


def test_a_point_is_decimal_between_commas():
    assert numbers(["1.234"], delimiter=",") == [1.234]


FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1", " =1"]


def test_text_in_a_csv_is_never_a_formula():
    data = write_csv(["=a"], [FORMULAS, ["a;=1", -1.5, "-1.5", None, float("nan")]])
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig")))) == [
        ["'=a"],
        ["'=1+1", "'+1+1", "'-1+1", "'@SUM(A1)", "'\t'=1", "' =1"],
        ["a;'=1", "-1.5", "-1.5", "", ""],
    ]


def test_text_in_a_workbook_is_never_a_formula():
    texts = [*FORMULAS, "#N/A", "007"]
    data = write_xlsx(["=a"], [texts, [1.5, "a\0b", datetime(2027, 1, 2, tzinfo=UTC)]], title="a/b")
    header, first, second = openpyxl.load_workbook(io.BytesIO(data)).active.rows
    assert [(c.value, c.data_type) for c in (header[0], *first)] == [
        (t, "s") for t in ["=a", *texts]
    ]
    assert [cell.value for cell in second[:3]] == [1.5, "ab", "2027-01-02 00:00:00+00:00"]


def test_no_line_of_a_comment_is_a_formula_where_semicolons_separate_cells():
    text = write_csv(["Name", "Comment"], [["A", "Good.\r\n=1+1;\n@more"]]).decode()
    cells = [cell for row in csv.reader(text.splitlines(), delimiter=";") for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_any_table_reads_back_with_the_csv_module(delimiter):
    draw = random.Random(0)
    for _ in range(300):
        texts = ["".join(draw.choices("ab1 é,;\t\r\n\"'=+", k=draw.randrange(4))) for _ in "ab"]
        values = [*texts, None, 7, 0.25]
        rows = [draw.choices(values, k=draw.choice([2, 2, 3])) for _ in range(3)]
        text = write_csv(["A", "B"], rows, delimiter=delimiter, encoding="utf-8").decode()
        _header, *read = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        assert read == [["" if v is None else guard(str(v)) for v in row] for row in rows]
        assert [unguard(guard(text)) for text in texts] == texts


def test_a_workbook_keeps_markup_line_breaks_and_far_columns():
    row = ["<b>&amp;", " a\r\nb ", True, Decimal("1.50"), 1e-07, *[None] * 25, "far"]
    sheet = openpyxl.load_workbook(io.BytesIO(write_xlsx(["A"], [row], title='<"&>'))).active
    assert (sheet.title, sheet.freeze_panes) == ('<"&>', "A2")
    assert [cell.value for cell in sheet[2]] == row
