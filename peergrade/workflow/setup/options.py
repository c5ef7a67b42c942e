"""A homework's options: which belong together, and what a new homework starts from."""

from collections.abc import Mapping
from typing import Any

from peergrade.models import ChanceCap, Course, Curve, Homework, Letter, Method, Reference

# These are fixed once reviewers are assigned.
FOR_ASSIGNING = (
    *("load", "chance_cap", "forbid_mutual", "avoid_repeats", "staff_reserves"),
    *("method", "subsets", "balance", "lift_worst", "section_rule"),
)
FOR_GRADING = (
    *("curve", "target_mean", "target_spread", "reference", "aggregate", "spot_checks", "ties"),
    "curve_by_section",
    "review_credit",
)
REVIEWING_WEIGHTS = ("completion_weight", "closeness_weight", "helpfulness_weight")
FOR_REVIEWING = (
    "reviewing_share",
    *REVIEWING_WEIGHTS,
    "practice_required",
    "rate_reviews",
    "self_assessment",
)
# What a grading records besides the curve, since totals depend on it.
TERMS = ("late_deduction", "reviewing_share", *REVIEWING_WEIGHTS)
WEIGHTS = ("topic_weight", "text_weight", "imported_weight", "host_weight")
INHERITED = (
    *FOR_ASSIGNING,
    *FOR_GRADING,
    *FOR_REVIEWING,
    *WEIGHTS,
    "in_teams",
    "publish_automatically",
    "late_deduction",
)
# Each letter's share of the class, its gradebook points, and the score that always earns it.
DEFAULT_LETTERS = (("A", 20, 95, 90), ("B", 30, 85, 80), ("C", 35, 75, 70), ("D", 15, 65, None))
LETTER_FIELDS = ("name", "quota", "points", "floor")


def new_homework(course: Course) -> Homework:
    """Make an unsaved homework with the options of the course's last one, if it has any."""
    last = course.homeworks.order_by("pk").last()
    if last is None:
        return Homework(course=course)
    values = {name: getattr(last, name) for name in INHERITED} | added_since(last)
    if last.chance_cap is None:
        # What the first release chose by default was nobody's choice, and is not handed on.
        if not (last.reviewing_share or last.review_credit):
            del values["reviewing_share"]
        if last.curve == Curve.LETTERS:
            del values["curve"]
        if last.method == Method.AUTO and not (last.subsets or last.balance):
            del values["method"], values["reference"]
    return Homework(course=course, **values)


def added_since(homework: Homework) -> dict[str, Any]:
    """The cap that a successor gets, if this homework is from before there was one."""
    if homework.chance_cap is not None:
        return {}
    if homework.lift_worst:
        return {"chance_cap": ChanceCap.NONE}
    return {"chance_cap": ChanceCap.FOUR, "forbid_mutual": True}


def terms(homework: Homework) -> dict[str, float]:
    """Return the settings for lateness and reviewing that have an effect, and are not 0."""
    names = TERMS if homework.reviewing_share else ("late_deduction",)
    return {name: value for name in names if (value := getattr(homework, name))}


def first_letters(homework: Homework) -> list[Letter]:
    """Make a new homework's unsaved letters: those of the homework before it, or the usual four."""
    last = homework.course.homeworks.filter(pk__lt=homework.pk).order_by("pk").last()
    rows = last.letters.values_list(*LETTER_FIELDS) if last else ()
    return [
        Letter(homework=homework, position=position, **dict(zip(LETTER_FIELDS, row, strict=True)))
        for position, row in enumerate(rows or DEFAULT_LETTERS)
    ]


def with_consequences(homework: Homework, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Add what these changes imply for options that they leave alone.

    So one choice is enough to go between a subset for each student and a few large subsets.
    """
    changed = {name: value for name, value in changes.items() if getattr(homework, name) != value}
    implied: dict[str, Any] = {}
    method = changed.get("method")
    if method == Method.MANY:
        implied = {"reference": Reference.CLASS, "subsets": None, "balance": False}
    elif homework.method == Method.MANY and not homework.is_published:
        if changed.get("reference") == Reference.SUBSET or {"subsets", "balance"} & set(changed):
            implied["method"] = Method.AUTO
        if method not in (None, Method.AUTO, Method.ANNEAL, Method.MULTI):
            implied["reference"] = Reference.SUBSET
    elif (
        changed.get("reference") == Reference.CLASS and _is_plain_automatic(homework) and not method
    ):
        implied["method"] = Method.MANY
    return implied | changed


def _is_plain_automatic(homework: Homework) -> bool:
    """Whether the method is still open, and is what choosing large subsets had implied."""
    is_plain = homework.method == Method.AUTO and not (homework.subsets or homework.balance)
    return is_plain and homework.chance_cap is not None and not homework.is_published
