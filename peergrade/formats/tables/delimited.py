"""Rows from CSV, TSV and pasted text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from django.utils.translation import gettext as _

from peergrade.formats.errors import FormatError
from peergrade.formats.tables.records import Row, check_size, tidy_rows

# Commas come last because names and numbers contain them.
_DELIMITERS = "\t;|,"
_SAMPLE_CHARACTERS = 100_000
_END = "\0"  # Never in text, so it shows whether an open quote swallowed the end of the file.


def read_delimited(text: str) -> tuple[list[Row], str]:
    """Split text into rows, and return them with the delimiter that was detected."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)  # Pasted from a chat or a wiki.
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        delimiter = max(_DELIMITERS, key=lambda candidate: _evenness(sample, candidate))
        delimiter = delimiter if delimiter in sample else ","
    # The parser builds a whole row before anything can count its cells.
    check_size(rows=text.count("\n"), cells=text.count(delimiter))
    return tidy_rows(_records(text, delimiter)), delimiter


def _parse(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = chain(io.StringIO(text, newline=None), [_END])
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _evenness(sample: str, delimiter: str) -> int:
    """Rate a delimiter by how many rows it splits into the same number of cells."""
    filled = (record for record in _parse(sample, delimiter) if record)
    widths = Counter(len(record) for record in islice(filled, 100) if len(record) > 1)
    # Rows may stop short of the header, so splitting a row at all counts too.
    return max(widths.values(), default=0) + widths.total()


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    number = 0
    try:
        for record in _parse(text, delimiter):
            if record == [_END]:
                return
            if record and record[-1].endswith(_END):
                break
            number += 1
            yield record
    except (csv.Error, ValueError, TypeError):
        pass
    raise FormatError(
        _("Row %(row)d has a quotation mark that is never closed, or a cell that is far too long.")
        % {"row": number + 1}
    )
