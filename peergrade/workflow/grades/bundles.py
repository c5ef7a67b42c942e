"""A homework as a spassign bundle: all that grading needs, with numbers in place of people."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Any

from peergrade.models import Curve, Grading, Homework, Letter, Origin

Bundle = dict[str, Any]


def curve_options(homework: Homework, letters: Sequence[Letter] | None = None) -> dict[str, Any]:
    """Describe the homework's curve as a bundle does, with these letters in place of its own."""
    curve: dict[str, Any] | None = None
    if homework.has_letters:
        letters = letters or list(homework.letters.all())
        whole = sum(letter.quota for letter in letters)
        curve = {"letters": [[each.name, each.quota / whole, each.points] for each in letters]}
        if homework.curve == Curve.LIFT:
            curve["floors"] = {each.name: each.floor for each in letters if each.floor is not None}
    elif homework.curve == Curve.TARGET:
        curve = {"mean": homework.target_mean, "spread": homework.target_spread}
    return {
        "curve": curve,
        "reference": homework.reference,
        "aggregate": homework.aggregate,
        "ties": homework.ties,
        "seed": homework.assignment.seed,
    }


def _pseudonyms(people: Iterable[int], seed: int) -> dict[int, int]:
    """Number people in an order that reveals nothing, and is kept when a person is added."""
    shuffled = sorted(set(people), key=lambda pk: sha256(f"{seed}:{pk}".encode()).digest())
    return {pk: number for number, pk in enumerate(shuffled)}


def read(homework: Homework) -> Bundle:
    """Build the bundle from the current reviews. Hold the homework's lock for a consistent one."""
    in_subsets = homework.submissions.in_subsets()
    subsets = list(in_subsets.order_by("position").values_list("subset", flat=True))
    authors = homework.authorships.filter(submission__in=in_subsets)
    work_of: dict[int, Any] = dict(authors.values_list("enrolment", "submission__position"))
    reviews = homework.reviews.not_withdrawn().filter(submission__in=in_subsets.active())
    rows = list(reviews.values_list("reviewer", "submission__position", "score", "origin"))
    number = _pseudonyms([*work_of, *(row[0] for row in rows)], homework.assignment.seed)
    peer = sorted(
        [number[reviewer], work, score, origin == Origin.PUBLISHED]
        for reviewer, work, score, origin in rows
        if origin != Origin.SPOT_CHECK
    )
    finished = [row for row in peer if row[2] is not None]
    return {
        "format": "spassign-bundle",
        # The oldest version that can hold it, so that more programs read it.
        "version": 2 if homework.curve == Curve.LIFT else 1,
        "reviewer_subset": [subsets[work_of[pk]] if pk in work_of else -1 for pk in number],
        "submission_subset": subsets,
        "authorship": sorted([number[author], work] for author, work in work_of.items()),
        "pairs": [row[:2] for row in peer],
        "reviews": [row[:3] for row in finished],
        "published": [row[3] for row in finished],
        "spot_checks": sorted(
            [work, score]
            for reviewer, work, score, origin in rows
            # Not by staff who have since become students: every subset rests on spot checks.
            if origin == Origin.SPOT_CHECK and score is not None and reviewer not in work_of
        ),
        "options": curve_options(homework),
    }


def with_grades(grading: Grading) -> Bundle:
    """Return the bundle that staff download: the frozen input and its grades, before overrides."""
    bundle: Bundle = grading.input.bundle
    grades: list[dict[str, Any] | None] = [None] * len(bundle["submission_subset"])
    for grade in grading.grades.filter(score__isnull=False).select_related("submission"):
        grades[grade.submission.position or 0] = {
            "score": grade.score,
            "percentile": grade.percentile,
            "letter": grade.letter or None,
            "points": grade.score if grading.feedback_only else grade.points,
        }
    return {**bundle, "grades": grades}
