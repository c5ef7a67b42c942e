"""`spassign grade` on a plain table of reviews, with no assignment file."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from unicodedata import normalize

from spassign.cli.names import refuse_repeats
from spassign.cli.sheets import Cell, Record, Sheet, to_csv
from spassign.errors import InvalidInput
from spassign.grading import GradedTable
from spassign.grading.table import Row

HOMEWORK_COLUMNS = ("homework", "assignment")


def read_table(
    path: Path, teams_path: Path | None, encoding: str | None
) -> dict[str, tuple[list[Row], dict[Hashable, Hashable]]]:
    """Read each homework's reviews and teams. The one homework of a plain table is called ""."""
    sheet = Sheet.read(path, encoding)
    if sheet.header_line("reviewer", "author", "score") is None:
        raise InvalidInput(
            f"{path} needs a header row with reviewer, author, score. Or name the file that "
            "assign wrote first, and the reviews after it."
        )
    split_by = [name for name in HOMEWORK_COLUMNS if sheet.header_line("reviewer", name)][:1]
    records = sheet.records("reviewer", "author", "score", optional=[*split_by, "team"])
    homeworks: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        homeworks[record[split_by[0]].label() if split_by else ""].append(record)
    if not any(record["score"].text for record in records):
        raise InvalidInput(f"{path} has no review with a score.")
    listed = Sheet.read(teams_path, encoding).records("person", "team") if teams_path else []
    people = [record[column] for record in records for column in ("reviewer", "author")]
    _refuse_lookalikes([*people, *(record["person"] for record in listed)], "person")
    _refuse_lookalikes([record["team"] for record in (*records, *listed)], "team")
    return {
        name: (_reviews(rows), _teams(rows, "author", _teams(listed, "person", {})))
        for name, rows in homeworks.items()
    }


def _refuse_lookalikes(cells: list[Cell], noun: str) -> None:
    """Under two spellings, a person's or a team's own reviews would count towards their grade."""
    spellings: dict[str, str] = {}
    for cell in (cell for cell in cells if cell.text):
        name = cell.label()
        first = spellings.setdefault(normalize("NFKC", name).casefold().strip(" ."), name)
        if first != name:
            raise cell.fault(f"{name!r} looks like {first!r}. Spell each {noun} in one way.")


def _reviews(records: list[Record]) -> list[Row]:
    """A blank score is a review that was not written."""
    written = [record for record in records if record["score"].text]
    rows: list[Row] = [
        (record["reviewer"].label(), record["author"].label(), record["score"].number())
        for record in written
    ]
    refuse_repeats((row[:2] for row in rows), (record["score"] for record in written), "review")
    return rows


def _teams(
    records: list[Record], column: str, teams: dict[Hashable, Hashable]
) -> dict[Hashable, Hashable]:
    """Add to `teams` each person in this column who has a team."""
    for record in records:
        if record["team"].text:
            person, team = record[column].label(), record["team"].label()
            if teams.setdefault(person, team) != team:
                raise record["team"].fault(f"{person!r} is in both {teams[person]!r} and {team!r}.")
    return teams


def table_csv(results: Mapping[str, GradedTable]) -> str:
    """Write a row for each author, led by the homework if the table named any."""
    start = 1 if "" in results else 0
    header = "homework", "author", "reviews", "score", "percentile", "letter", "points"
    rows = []
    for name, result in results.items():
        grades = result.grades
        columns = grades.counts, grades.scores, grades.percentiles, grades.letters, grades.points
        cells = zip(result.authors, *(column.tolist() for column in columns), strict=True)
        rows += [(name, *row)[start:] for row in cells]
    return to_csv(header[start:], rows)


def table_summary(results: Mapping[str, GradedTable]) -> Iterator[str]:
    """Say what was graded and left out, and what the audit found."""
    authors = sum(int((result.grades.counts > 0).sum()) for result in results.values())
    homeworks = f" in {len(results):,} homeworks" if len(results) > 1 else ""
    yield (
        f"Graded {authors:,} authors{homeworks}, each ranked among the class without their own "
        "reviews."
    )
    if own := sum(result.own_reviews for result in results.values()):
        yield f"Reviews of one's own work or one's team's, left out: {own:,}."
    trials = [trial for result in results.values() for trial in result.audit.trials]
    yield (
        f"Audit: in {len(trials):,} trials, somebody's reviews were removed, lowered or raised. "
        f"Their own grade moved in {sum(trial.moved > 0 for trial in trials):,}, and another's "
        f"in {sum(trial.moved_elsewhere > 0 for trial in trials):,}."
    )
