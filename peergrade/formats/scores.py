"""Expertise scores from a table: for topics, or for reviewer and author pairs."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from django.utils.translation import gettext as _

from peergrade.formats import headings, limits
from peergrade.formats.errors import Checked, FormatError, Report
from peergrade.formats.layouts import Columns, Layout, resolve
from peergrade.formats.numbers import Numbers
from peergrade.formats.people import Directory, Known, Person, match_people
from peergrade.formats.person_rows import people_in
from peergrade.formats.tables import Row, Table

_NEVER_TOPICS = {"section", "sections", "timestamp", "institution", "department", "role"}
_NEVER_TOPICS |= {"id", "starttime", "completiontime", "lastmodifiedtime"}  # From Microsoft Forms.
_NEVER_TOPICS |= {"startzeit", "fertigstellungszeit", "zeitstempel", "horodateur", "marcatemporal"}
_DATE = re.compile(r"\d{1,4}([./-])\d\d?\1\d\d?\d*[ T,]+\d\d?:\d\d")
# Far above any real score, and far below where sums of them overflow.
_LARGEST_PAIR_SCORE = 1e12


@dataclass(frozen=True)
class TopicScores(Checked):
    topics: tuple[str, ...]
    scores: Mapping[int, Mapping[str, float]]  # By known person, then topic. Blanks are left out.
    ignored: tuple[int, ...] = ()  # The columns that were not read.


@dataclass(frozen=True)
class PairScores(Checked):
    scores: Mapping[int, Mapping[int, float]] = field(repr=False)  # By reviewer, then author.
    ignored: tuple[int, ...] = ()  # The columns that were not read.


def known_rows(
    table: Table, layout: Layout, known: Known, report: Report
) -> Iterator[tuple[int, Row]]:
    """Yield each row about a known person, with their key. A person may have several rows."""
    rows: dict[Person, list[Row]] = {}
    for row, person in people_in(table, layout, report):
        rows.setdefault(person, []).append(row)
    matching = match_people(rows, known)
    report.extend(matching.problems)
    for person in matching.new:
        _warn_unknown(person, person.row, report)
    if not matching.matched:
        report.error(None, _("Nobody in the file is in this course."))
    return ((key, row) for key, person in matching.matched.items() for row in rows[person])


def read_topic_scores(
    table: Table, known: Known, columns: Columns | None = None, left_out: Collection[int] = ()
) -> TopicScores:
    """Read topic scores from a column for each topic, or from the columns Topic and Score."""
    layout, report = resolve(table, columns), Report(table.problems)
    topic_column, score_column = _column(table, "topic"), _column(table, "score")
    if topic_column is None or score_column is None:
        topic_column, score_columns = None, _topic_columns(table, layout, left_out, report)
    else:
        score_columns = [score_column]
    numbers = Numbers(table, score_columns)
    spellings: dict[str, str] = {}
    scores: dict[int, dict[str, float]] = {}
    for key, row in known_rows(table, layout, known, report):
        for column in score_columns:
            if (score := numbers.read(row, column, report)) is None:
                continue
            title = table.header[column] if topic_column is None else row.cell(topic_column)
            if not 0 < len(title := " ".join(title.split())) <= limits.FIELD_CHARACTERS:
                report.error(row.number, _("A score's topic is missing or too long."))
                continue
            topic = spellings.setdefault(title.casefold(), title)
            if scores.setdefault(key, {}).setdefault(topic, score) != score:
                _report_clash(row, known[key], topic, report)
    _require_scores(scores, report)
    ignored = table.columns_except([*layout.columns.values(), topic_column, *score_columns])
    return TopicScores(tuple(spellings.values()), scores, ignored, problems=report.by_row())


def possible_topics(table: Table, columns: Columns) -> list[int]:
    """List the columns that could hold a topic's scores."""
    return [
        column
        for column, heading in enumerate(table.header)
        if column not in columns.values() and headings.in_english(heading) not in _NEVER_TOPICS
    ]


def _topic_columns(
    table: Table, layout: Layout, left_out: Collection[int], report: Report
) -> list[int]:
    in_use = table.columns_except(left_out)
    columns = [each for each in possible_topics(table, layout.columns) if each in in_use]
    if not columns or not table.header_row:
        raise FormatError(
            _("Give the table a headed column for each topic, or the columns Topic and Score.")
        )
    remarks = [c for c in columns if _has_no_scores(table, c)]
    for column in remarks:
        report.warn(
            None, _("“%(title)s” has no scores, and is left out."), title=table.label(column)
        )
    return [column for column in columns if column not in remarks]


def _has_no_scores(table: Table, column: int) -> bool:
    """Whether a column holds only remarks or dates, whatever the language of its heading."""
    cells = (row.cell(column) for row in table.rows)
    return not any(c.lstrip("+-.,\u2212")[:1].isdigit() and not _DATE.match(c) for c in cells)


def read_pair_scores(table: Table, known: Known) -> PairScores:
    """Read each reviewer's scores for authors. A person may be given by any of their ids.

    The table has the columns Reviewer, Author and Score, or is a matrix with a row for each
    reviewer.
    """
    table, report = _with_matrix_header(table, known), Report(table.problems)
    people = _People(known, report)
    reviewer_column, author_column, score_columns = _pair_columns(table)
    if author_column is None:
        authors = {c: people.find(table.header[c], table.header_row) for c in score_columns}
    numbers = Numbers(table, score_columns)
    scores: dict[int, dict[int, float]] = {}
    for row in table.rows:
        reviewer = people.find(row.cell(reviewer_column), row.number)
        if author_column is not None:
            authors = {score_columns[0]: people.find(row.cell(author_column), row.number)}
        for column, author in authors.items():
            if reviewer is None or author is None:
                continue
            if (score := numbers.read(row, column, report)) is None:
                continue
            if abs(score) > _LARGEST_PAIR_SCORE:
                report.error(row.number, _("The score %(score)g is too large."), score=score)
            elif scores.setdefault(reviewer, {}).setdefault(author, score) != score:
                _report_clash(row, known[reviewer], known[author], report)
    _require_scores(scores, report)
    ignored = table.columns_except([reviewer_column, author_column, *score_columns])
    return PairScores(scores, ignored, problems=report.by_row())


def _with_matrix_header(table: Table, known: Known) -> Table:
    """Take the first row as the header if it is mostly people's ids, after a corner label.

    The table reader takes a row of ids for data.
    """
    if table.header_row:
        return table
    first = table.rows[0]
    ids = {value for person in known.values() for _kind, value in person.ids()}
    corner, *others = (cell.casefold() in ids for cell in first.cells)
    if (
        corner
        or sum(others) <= len(others) / 2
        or any(len(row.cells) > len(first.cells) for row in table.rows)
    ):
        return table
    return replace(table, header=first.cells, header_row=first.number, rows=table.rows[1:])


def _pair_columns(table: Table) -> tuple[int, int | None, list[int]]:
    """Find the columns of the reviewers, the authors (None in a matrix) and the scores."""
    reviewer, author, score = (_column(table, name) for name in ("reviewer", "author", "score"))
    if reviewer is not None and author is not None and score is not None:
        return reviewer, author, [score]
    if table.header_row and len(table.header) > 1 and author is None and score is None:
        return 0, None, list(range(1, len(table.header)))
    raise FormatError(
        _(
            "Head the columns Reviewer, Author and Score, or give a matrix with reviewers down "
            "its first column and authors along its first row."
        )
    )


class _People:
    """Looks each id up once, so that a stranger is reported once and not for every pair."""

    def __init__(self, known: Known, report: Report) -> None:
        self._directory, self._report = Directory(known), report
        self._found: dict[str, int | None] = {}

    def find(self, text: str, row: int) -> int | None:
        if not text:
            self._report.error(row, _("A reviewer or an author is missing."))
            return None
        if text not in self._found:
            try:
                self._found[text] = self._directory.look_up(text)
                if self._found[text] is None:
                    _warn_unknown(text[: limits.EMAIL_CHARACTERS], row, self._report)
            except FormatError as error:
                self._found[text] = None
                self._report.refuse(row, error)
        return self._found[text]


def _column(table: Table, meaning: str) -> int | None:
    columns = [c for c, heading in enumerate(table.header) if headings.meaning(heading) == meaning]
    if len(columns) > 1:
        raise FormatError(
            _("The columns “%(one)s” and “%(other)s” mean the same. Rename or remove one.")
            % {"one": table.header[columns[0]], "other": table.header[columns[1]]}
        )
    return next(iter(columns), None)


def _warn_unknown(who: Person | str, row: int, report: Report) -> None:
    report.warn(row, _("%(person)s matches no id in this course, and is left out."), person=who)


def _report_clash(row: Row, person: Person, subject: Person | str, report: Report) -> None:
    report.error(
        row.number,
        _("%(person)s already has a different score for %(subject)s."),
        person=person,
        subject=subject,
    )


def _require_scores(scores: Mapping[int, object], report: Report) -> None:
    if not scores:
        report.error(None, _("The file has no score for anyone in this course."))
