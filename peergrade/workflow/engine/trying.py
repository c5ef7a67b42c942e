"""The job that grades a grading's reviews on another curve, and stores only the comparison."""

from collections import Counter
from typing import Any

import numpy as np

import spassign
from peergrade.models import Curve, Grading, GradingInput
from peergrade.workflow.grades import bundles, distribution
from peergrade.workflow.runtime.jobs import Run
from spassign.bundle import Bundle


def try_curve(run: Run) -> None:
    """Compare the grades that the job's curve would give with those that there are."""
    order = run.job.order
    frozen = GradingInput.objects.filter(grading=order["grading"]).select_related("grading").first()
    result = {}
    if frozen:
        tried = bundles.with_options(frozen.bundle, run.job.homework, order["options"])
        grades = Bundle.from_dict(tried).grade()
        result = _compare(frozen.grading, grades, order)
    with run.finishing():
        run.job.result = result


def _compare(grading: Grading, grades: spassign.Grades, order: dict[str, Any]) -> dict[str, Any]:
    """Count the letters before and after, and who would move. An override stays as it is."""
    summary = distribution.summarise(grading)
    position = dict(grading.grades.values_list("submission", "submission__position"))
    after = [
        row
        if row.overridden
        else row._replace(letter=grades.letters[at] or "", points=float(grades.points[at]))
        for row in summary.rows
        for at in [position[row.submission] or 0]
    ]
    shifts = np.round(
        [new.points - old.points for old, new in zip(summary.rows, after, strict=True)],
        distribution.SHOWN_DIGITS,
    )
    now, then = (Counter(row.letter for row in rows) for rows in (summary.rows, after))
    names = [name for name, *_rest in (order["options"]["curve"] or {}).get("letters", ())]
    names += [letter.name for letter in summary.letters if letter.name not in names]
    has_grades = bool(after) and order["curve"] != Curve.FEEDBACK
    return {
        "letters": [[name, now[name], then[name]] for name in names],
        "mean_points": float(np.mean([row.points for row in after])) if has_grades else None,
        "higher": int((shifts > 0).sum()),
        "lower": int((shifts < 0).sum()),
        "below_score": sum(
            round(row.points - row.score, distribution.SHOWN_DIGITS) < 0 for row in after
        ),
    }
