"""Read finished reviews and staff's spot checks, and hold them to the assignment."""

from pathlib import Path

import numpy as np

from spassign.arrays import Bools, Floats
from spassign.cli.files import Arrays, is_npz
from spassign.cli.names import refuse_repeats
from spassign.cli.sheets import Sheet
from spassign.cli.stored import StoredAssignment
from spassign.errors import InvalidInput
from spassign.tables import as_flags_or_all, as_rows


def read_reviews(
    path: Path, encoding: str | None, stored: StoredAssignment
) -> tuple[Floats, Bools]:
    """The rows for `grade`, and whether each was published. A blank score is not yet a review."""
    names = stored.names
    if is_npz(path):
        arrays = Arrays(path)
        rows, published = arrays["reviews"], arrays.get("published")
    else:
        sheet = Sheet.read(path, encoding)
        records = sheet.records("reviewer", "submission", "score", optional=["published"])
        records = [record for record in records if record["score"].text]
        rows = [(*names.pair(record), record["score"].number()) for record in records]
        published = [record["published"].flag(default=True) for record in records]
        refuse_repeats((row[:2] for row in rows), (row["score"] for row in records), "review")
    people, works = names.shape
    pairs, scores = as_rows(rows, "reviews", scored=True, reviewer=people, submission=works)
    assigned = set(map(tuple, stored.pairs.tolist()))
    for reviewer, submission in pairs.tolist():
        if (reviewer, submission) not in assigned:
            stray = names.spell(f"reviewer {reviewer} was not assigned submission {submission}")
            raise InvalidInput(f"{path}: {stray}. Check that both files are for this homework.")
    flags = as_flags_or_all(published, len(pairs), "published", "review")
    return np.column_stack([pairs, scores]), flags


def read_spot_checks(path: Path, encoding: str | None, stored: StoredAssignment) -> Floats:
    """Only those drawn with the assignment: staff could choose others because of the reviews."""
    if is_npz(path):
        rows = Arrays(path)["spot_checks"]
    else:
        records = Sheet.read(path, encoding).records("submission", "score")
        cells = [record["submission"] for record in records]
        found = [stored.names.submissions.find(cell) for cell in cells]
        refuse_repeats(found, cells, "submission")
        rows = [(at, row["score"].number()) for at, row in zip(found, records, strict=True)]
    checked, scores = as_rows(rows, "spot_checks", scored=True, submission=stored.names.shape[1])
    for submission in np.setdiff1d(checked, stored.spot_checks)[:1]:
        stray = stored.names.spell(f"submission {submission} was not drawn for a spot check")
        raise InvalidInput(f"{path}: {stray}. Score those that `assign --spot-checks` listed.")
    return np.column_stack([checked, scores])
