"""Read the arguments of `assign` from a similarity file and the tables beside it."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from spassign.arrays import Floats, Sparse
from spassign.cli.files import Arrays, is_npz
from spassign.cli.names import Ids, Names, refuse_repeats
from spassign.cli.sheets import Cell, Record, Sheet, to_number
from spassign.cli.stored import COLUMNS, StoredAssignment
from spassign.errors import InvalidInput
from spassign.inputs import as_authorship
from spassign.similarity import Factors, as_similarity

NPZ_OPTIONS = ("authorship", "conflicts", "avoid", "reserves", "balance", "load", "max_load")
DEFAULT_LOAD = 3


def read_problem(options: Namespace) -> tuple[Any, Names, dict[str, Any]]:
    """The similarity, the ids, and the keywords for `assign` that come from files."""
    keywords: dict[str, Any] = {}
    ordered = True
    similarity: Any
    if is_npz(options.similarity):
        arrays = Arrays(options.similarity)
        similarity = as_similarity(_similarity_in(arrays))
        names = Names.of(similarity.shape, arrays.get("reviewers"), arrays.get("submissions"))
        keywords = {name: arrays[name] for name in NPZ_OPTIONS if name in arrays}
    else:
        sheet = Sheet.read(options.similarity, options.encoding)
        ordered = sheet.header_line("reviewer", "submission") is None
        similarity, names = _matrix(sheet) if ordered else _listed(sheet, options)
    keywords = read_constraints(options, names, {"load": DEFAULT_LOAD, **keywords})
    if "authorship" not in keywords:
        keywords["authorship"] = _implied_authorship(names, ordered=ordered)
        if not is_npz(options.similarity):
            _refuse_strays(names, keywords["authorship"], keywords.get("reserves", False))
    keywords["authorship"] = as_authorship(keywords["authorship"], names.shape)
    if not options.authorship:  # Of a table, `read_constraints` has warned already.
        _warn_if_authorless(keywords["authorship"], names)
    if options.avoid:
        keywords["avoid"] = _to_avoid(
            options.avoid, options.encoding, names, keywords["authorship"]
        )
    return similarity, names, keywords


def read_constraints(options: Namespace, names: Names, defaults: dict[str, Any]) -> dict[str, Any]:
    """Options override `defaults`, and a table's filled cells override options."""
    keywords = dict(defaults)
    for name in ("load", "max_load"):
        if getattr(options, name) is not None:
            keywords[name] = getattr(options, name)
    for name, person in (("authorship", "author"), ("conflicts", "reviewer")):
        if path := getattr(options, name):
            records = Sheet.read(path, options.encoding).records(person, "submission")
            keywords[name] = names.mask(names.pair(record, person) for record in records)
    if options.authorship:
        _warn_if_authorless(keywords["authorship"], names)
    if options.reviewers:
        rows = _rows(options.reviewers, options.encoding, names.reviewers, "max_load", "reserve")
        _override(keywords, "max_load", rows, names.reviewers)
        if any(row["reserve"].text for row in rows.values()):
            keywords["reserves"] = [
                index in rows and rows[index]["reserve"].flag(default=False)
                for index in range(len(names.reviewers))
            ]
    if options.submissions:
        rows = _rows(options.submissions, options.encoding, names.submissions, "load", "balance")
        _override(keywords, "load", rows, names.submissions)
        _override(keywords, "balance", rows, names.submissions, may_be_unknown=True)
    return keywords


def _warn_if_authorless(authorship: Sparse, names: Names) -> None:
    """Name the submissions whose author, if they have one, could be given their own work."""
    counts = authorship.sum(axis=0)
    labels = [repr(label) for label, n in zip(names.submissions, counts, strict=True) if not n]
    if labels:
        print(
            f"Warning: submissions with no author: {len(labels)} ({', '.join(labels[:20])}"
            f"{', ...' * (len(labels) > 20)}). Anyone may review them, even whoever wrote them. "
            "Add their authors to the authorship.",
            file=sys.stderr,
        )


def _rows(path: Path, encoding: str | None, ids: Ids, *columns: str) -> dict[int, Record]:
    sheet = Sheet.read(path, encoding)
    records = sheet.records(ids.noun, optional=columns)
    if not any(sheet.header_line(ids.noun, column) for column in columns):
        raise InvalidInput(f"{path} needs a column called {' or '.join(columns)}.")
    cells = [record[ids.noun] for record in records]
    indices = [ids.find(cell) for cell in cells]
    refuse_repeats(indices, cells, ids.noun)
    return dict(zip(indices, records, strict=True))


def _override(
    keywords: dict[str, Any],
    name: str,
    rows: dict[int, Record],
    ids: Ids,
    *,
    may_be_unknown: bool = False,
) -> None:
    filled = {index: row[name].number() for index, row in rows.items() if row[name].text}
    if not filled:
        return
    try:
        values = np.full(len(ids), keywords.get(name, np.nan), dtype=float)
    except ValueError:
        raise InvalidInput(f"{name} must be one number, or one for each {ids.noun}.") from None
    values[list(filled)] = list(filled.values())
    if np.isnan(values).any() and not may_be_unknown:
        raise InvalidInput(
            f"The {ids.noun} {list(ids)[np.isnan(values).argmax()]!r} has no {name}. Fill it in, "
            f"or give --{name.replace('_', '-')} for the rest."
        )
    keywords[name] = values


def _similarity_in(arrays: Arrays) -> Any:
    if "similarity" not in arrays and ("a" in arrays or "b" in arrays):
        return Factors(arrays["a"], arrays["b"])
    if "similarity" not in arrays and "format" in arrays:
        try:
            return sparse.load_npz(arrays.path)
        except (ValueError, KeyError, NotImplementedError):
            raise InvalidInput(f"{arrays.path} is not a whole scipy.sparse matrix.") from None
    return arrays["similarity"]


def _matrix(sheet: Sheet) -> tuple[Floats, Names]:
    """Numbers alone, or with ids along the top and down the side under a corner that is not one."""
    rows = {line: row[: _width(row)] for line, row in sheet.rows.items()}
    while len(rows) > 1 and len(rows[min(rows)]) == 1:  # A title.
        del rows[min(rows)]
    top = min(rows)
    width = len(rows[top])
    for line, row in rows.items():
        if len(row) != width:
            raise Cell("", sheet.path, line).fault(
                f"expected {width} cells, as on line {top}, but found {len(row)}. Fill in every "
                "cell, with 0 for no expertise."
            )
    if to_number(rows[top][0]) is not None:
        matrix = np.array([sheet.numbers(line, row) for line, row in rows.items()])
        return matrix, Names.of((len(rows), width))
    submissions = [Cell(text, sheet.path, top).label() for text in rows.pop(top)[1:]]
    if not rows or not submissions:
        raise InvalidInput(
            f"{sheet.path} needs a row for each reviewer, with commas, semicolons or tabs "
            "between its cells."
        )
    if _are_scores([row[0] for row in rows.values()]):
        raise Cell("", sheet.path, top).fault(
            "this is a header, as it does not start with a number, so the first column must hold "
            "ids. Give ids for both rows and columns, or for neither."
        )
    reviewers = [Cell(row[0], sheet.path, line).label() for line, row in rows.items()]
    matrix = np.array([sheet.numbers(line, row[1:]) for line, row in rows.items()])
    return matrix, Names(Ids("reviewer", reviewers), Ids("submission", submissions))


def _are_scores(column: list[str]) -> bool:
    """Whether a column of numbers has fractions or repeats, which ids would not."""
    numeric = all(to_number(text) is not None for text in column)
    return numeric and not (all(map(str.isdigit, column)) and len(set(column)) == len(column))


def _width(row: list[str]) -> int:
    """Without the empty cells that a spreadsheet leaves at the end."""
    return next(width for width in range(len(row), 0, -1) if row[width - 1])


def _listed(sheet: Sheet, options: Namespace) -> tuple[Sparse, Names]:
    """A row for each pair that has a score. The other tables may name people who have none."""
    names = Names()
    records = sheet.records("reviewer", "submission", "similarity")
    if not records:
        raise InvalidInput(f"{sheet.path} has no row under its header.")
    pairs = [
        (names.reviewers.add(record["reviewer"]), names.submissions.add(record["submission"]))
        for record in records
    ]
    cells = [record["similarity"] for record in records]
    refuse_repeats(pairs, cells, "reviewer and submission")
    for path, column, ids in (
        (options.authorship, "author", names.reviewers),
        (options.authorship, "submission", names.submissions),
        (options.reviewers, "reviewer", names.reviewers),
        (options.submissions, "submission", names.submissions),
    ):
        for record in Sheet.read(path, options.encoding).records(column) if path else ():
            if (label := record[column].label()) not in ids.indices:
                names.unscored.append(label)
                ids.add(record[column])
    values = [cell.number() for cell in cells]
    return sparse.csr_array((values, tuple(np.array(pairs).T)), shape=names.shape), names


def _implied_authorship(names: Names, *, ordered: bool) -> Sparse:
    """A submission is named after its author or, in a matrix, stands in its author's position."""
    people = names.reviewers.indices
    folded = {label.casefold(): index for label, index in people.items()}
    if len(folded) == len(people):  # Or "Ana" and "ana" would be paired by their positions.
        alike = (label for label in names.submissions if label.casefold() in folded)
        people = {label: folded[label.casefold()] for label in alike}
    strangers = [label for label in names.submissions if label not in people]
    if not strangers:
        return names.mask((people[label], index) for index, label in enumerate(names.submissions))
    if ordered and len(strangers) == len(names.submissions) == len(names.reviewers):
        return names.mask((index, index) for index in range(len(strangers)))
    raise InvalidInput(
        f"No reviewer has the id of submission {strangers[0]!r}, so its author is unknown. "
        "Name each submission after its author, or give --authorship."
    )


def _refuse_strays(names: Names, authorship: Sparse, reserves: Any) -> None:
    """A reviewer who wrote nothing may be a typing error, or a row of totals."""
    strays = (authorship.sum(axis=1) == 0) & ~np.array(reserves)
    if strays.any():
        raise InvalidInput(
            f"The reviewer {list(names.reviewers)[strays.argmax()]!r} has no submission. If that "
            "is right, give --authorship, or mark them as a reserve in --reviewers."
        )


def _to_avoid(path: Path, encoding: str | None, names: Names, authorship: Any) -> Sparse:
    """Listed pairs or, from an earlier assignment, the work of anyone reviewed then."""
    sheet = None if is_npz(path) else Sheet.read(path, encoding)
    if sheet is not None and sheet.header_line(*COLUMNS) is None:
        return names.mask(map(names.pair, sheet.records("reviewer", "submission")))
    earlier = StoredAssignment.read(path, encoding)
    now = names.reviewers.indices
    same = [
        (now[label], then)
        for label, then in earlier.names.reviewers.indices.items()
        if label in now
    ]
    if not same:
        raise InvalidInput(f"{path} names none of this class's reviewers.")
    still_here = Names(names.reviewers, earlier.names.reviewers).mask(same)
    reviewed = earlier.names.mask(earlier.pairs) @ earlier.names.mask(earlier.authored).T
    return still_here @ reviewed @ still_here.T @ authorship
