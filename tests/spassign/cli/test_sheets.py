import unicodedata

import pytest

from spassign.cli.sheets import Sheet, to_csv
from spassign.errors import InvalidInput

PLAIN = "reviewer,score\nZoë B,7.5\n007,-1.25\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, encoding=None):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        records = Sheet.read(path, encoding).records("reviewer", "score")
        return [(record["reviewer"].label(), record["score"].number()) for record in records]

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace("\n", "\r"),
        EUROPEAN,
        f"sep=;\n{EUROPEAN}",
        f"Homework 1, spring\n\n{PLAIN},\n\n",
        unicodedata.normalize("NFD", PLAIN).replace(" ", "\N{NO-BREAK SPACE}"),
        'Score , Note, Reviewer ID\n"7,5", "good, clear", Zoë B\n−１．２５,,007',
        "reviewer,score\nZoë B,7.5\nreviewer,score\n007,-1.25",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    assert read(content) == [("Zoë B", 7.5), ("007", -1.25)]


def test_a_formula_anywhere_in_an_id_is_defused_and_read_back(read):
    written = to_csv(["reviewer", "score"], [["x;=1+1", 1.0], ["＝1", 2.0], ["'+1", 3.0]])
    assert written.splitlines()[1:] == ["x;'=1+1,1", "'＝1,2", "''+1,3"]
    assert read(written) == [("x;=1+1", 1), ("＝1", 2), ("'+1", 3)]


def test_a_code_page_is_named_not_guessed(read):
    with pytest.raises(InvalidInput, match="--encoding cp1252"):
        read(PLAIN.encode("cp1252"))
    assert read(PLAIN.encode("cp1252"), "cp1252") == read(PLAIN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("reviewer;score\na;1,250", "line 2: '1,250' could be 1250 or 1.250"),
        ("reviewer,score\na,7,5", "line 2: there are more cells than headings"),
        ("reviewer,score,score\na,1,2", "two columns are called score"),
        ("reviewer,score\n\n,1", "line 3: an id is missing"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_what_is_ambiguous_is_refused(read, content, message):
    with pytest.raises(InvalidInput, match=message):
        read(content)
