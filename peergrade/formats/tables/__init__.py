"""The one reader of CSV, TSV, XLSX and pasted text, and the writers of plain tables."""

from peergrade.formats.tables.reading import read_table
from peergrade.formats.tables.records import Row, Table
from peergrade.formats.tables.writing import CSV_TYPE, XLSX_TYPE, write_csv, write_xlsx

__all__ = ["CSV_TYPE", "XLSX_TYPE", "Row", "Table", "read_table", "write_csv", "write_xlsx"]
