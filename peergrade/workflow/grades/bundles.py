"""A homework as a spassign bundle: all that grading needs, with numbers in place of people."""

from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from typing import Any

from peergrade.models import Curve, Grading, Homework, Letter, Origin
from peergrade.workflow.handing_in import sections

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
    by_section = homework.curve_by_section and curve and homework.course.sections.exists()
    return {
        "curve": curve,
        "reference": homework.reference,
        "aggregate": homework.aggregate,
        "ties": homework.ties,
        "seed": homework.assignment.seed,
        **({"by_section": True} if by_section else {}),
    }


def sections_for(homework: Homework, options: Mapping[str, Any]) -> dict[int, int]:
    """Give the section that each submission is curved in. Empty if the course is curved as one."""
    return sections.of_work(homework) if options.get("by_section") else {}


def with_options(bundle: Bundle, homework: Homework, options: dict[str, Any]) -> Bundle:
    """Complete a bundle with its curve, and with the sections of today if that goes by them."""
    has_floors = "floors" in (options["curve"] or {})
    # The oldest version that can hold it, so that more programs read it.
    version = 2 if has_floors or options.get("by_section") else 1
    bundle = {**bundle, "version": version, "options": options}
    if options.get("by_section"):
        section_of = sections.of_work(homework)
        in_order = homework.submissions.in_subsets().order_by("position")
        work = in_order.values_list("pk", flat=True)[: len(bundle["submission_subset"])]
        ids = [section_of.get(pk, sections.NONE) for pk in work]
        number = _pseudonyms(ids, options["seed"])
        bundle["submission_section"] = [number[pk] for pk in ids]
    return bundle


def _pseudonyms(ids: Iterable[int], seed: int) -> dict[int, int]:
    """Number people or sections in an order that reveals nothing, and is kept if one is added."""
    shuffled = sorted(set(ids), key=lambda pk: sha256(f"{seed}:{pk}".encode()).digest())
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
    tables = {
        "format": "spassign-bundle",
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
    }
    return with_options(tables, homework, curve_options(homework))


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
