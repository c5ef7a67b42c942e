"""Setting a homework: making, changing, opening, copying and deleting it."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from copy import copy as shallow_copy
from math import isclose
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from peergrade.models import Action, Course, Enrolment, Homework, Letter, Level, Phase, Reference
from peergrade.models.homework import CLASS_REFERENCE_SUBSETS, new_seed
from peergrade.workflow.runtime.bulk import Row
from peergrade.workflow.runtime.errors import Refused, refusing_invalid
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record, record_change
from peergrade.workflow.setup import options, rescheduling
from peergrade.workflow.setup.phases import move

DATES = ("opens_at", "due_at", "late_until", "reviews_due_at")


@transaction.atomic
def create(homework: Homework, by: Enrolment | None) -> Homework:
    """Store a new draft, with a rubric and a curve that are fit to use as they are."""
    homework.save()
    homework.criteria.create(
        title=_("Overall quality"),
        description=_("How well does the work do what the homework asks?"),
        comment_required=True,
    )
    Letter.objects.bulk_create(options.first_letters(homework))
    record(Action.HOMEWORK_SAVED, homework, by)
    return homework


def update(homework: Homework, by: Enrolment | None, changes: Mapping[str, Any]) -> None:
    """Change these fields and no others, since the phase may be moving at the same time."""
    with locked(homework):
        changes = options.with_consequences(homework, changes)
        changed = [name for name, value in changes.items() if getattr(homework, name) != value]
        if "in_teams" in changed and homework.submissions.exists():
            raise Refused(_("Work has been handed in, so teams cannot be switched on or off."))
        if homework.is_published and set(changed) & set(options.FOR_ASSIGNING):
            raise Refused(_("Reviewers are assigned already, and that assignment stays as it is."))
        check_reference(homework, changes)
        is_moved = not set(changed).isdisjoint(DATES)
        with rescheduling.moving_dates(homework) if is_moved else nullcontext():
            _store(homework, {name: changes[name] for name in changed})
        if changed:
            record_change(homework, by, changed)


def _store(homework: Homework, changes: Mapping[str, Any]) -> None:
    for name, value in changes.items():
        setattr(homework, name, value)
    with refusing_invalid():
        homework.full_clean()
    homework.save(update_fields=list(changes))


def check_reference(homework: Homework, changes: Mapping[str, Any]) -> None:
    """Refuse a change to ranking among the class, if the published subsets are too few for it."""
    is_new = homework.reference != changes.get("reference") == Reference.CLASS
    if (
        is_new
        and homework.is_published
        and homework.assignment.subset_count < CLASS_REFERENCE_SUBSETS
    ):
        raise Refused(
            _("Ranking among the whole class needs at least four subsets, and this has fewer.")
        )


def set_letters(homework: Homework, letters: Sequence[Letter], by: Enrolment | None) -> None:
    """Replace the curve's letters, best first. Released grades change only by a correction."""
    check_letters(letters)
    with locked(homework):
        homework.letters.all().delete()
        for position, letter in enumerate(letters):
            _duplicate(letter, homework=homework, position=position)
        record_change(homework, by, ["curve"])


def check_letters(letters: Sequence[Letter]) -> None:
    """Refuse letters that do not make a curve."""
    total = sum(letter.quota for letter in letters)
    if not isclose(total, 100, abs_tol=0.11):
        raise Refused(_("The shares add up to %(total)g%%. Make them 100%%.") % {"total": total})
    if len({letter.name for letter in letters}) < len(letters):
        raise Refused(_("Each letter may appear only once."))
    points = [letter.points for letter in letters]
    if points != sorted(points, reverse=True):
        raise Refused(_("List the best letter first: points may not rise further down."))
    floors = [letter.floor for letter in letters if letter.floor is not None]
    if floors != sorted(floors, reverse=True):
        raise Refused(_("A worse letter cannot take a higher score than a better one."))


def open_for_work(homework: Homework, by: Enrolment | None) -> None:
    """Open a draft, so that students can hand in. Do nothing if it is past that phase."""
    with locked(homework):
        if homework.phase != Phase.DRAFT:
            return
        if not homework.criteria.exists():
            raise Refused(_("Add a criterion to the rubric first."))
        move(homework, Phase.SUBMITTING, by)


def _duplicate(row: Row, **changes: object) -> Row:
    duplicate = shallow_copy(row)
    duplicate.pk, duplicate._state.adding = None, True
    duplicate.__dict__.pop("_prefetched_objects_cache", None)
    for name, value in changes.items():
        setattr(duplicate, name, value)
    duplicate.save()
    return duplicate


def copy(homework: Homework, course: Course, by: Enrolment | None) -> Homework:
    """Store a draft in `course` with the same text, files, rubric, examples and settings.

    It has no dates and no work.
    """
    # Locked, so that no file is removed from storage while its row is being copied.
    with locked(homework, shared=True):
        title = homework.title
        if course.pk == homework.course_id:
            title = (_("Copy of %(title)s") % {"title": title})[:200]
        fresh: dict[str, Any] = {"phase": Phase.DRAFT, "seed": new_seed(), **dict.fromkeys(DATES)}
        fresh |= {"missed_due_at": None, "reviews_reopened": False, "taken_back": False}
        fresh |= options.added_since(homework)
        duplicate = _duplicate(homework, course=course, title=title, **fresh)
        _copy_parts(homework, duplicate)
        record(Action.HOMEWORK_SAVED, duplicate, by)
    return duplicate


def _copy_parts(homework: Homework, duplicate: Homework) -> None:
    new_ids = {}
    for criterion in homework.criteria.all():
        new_criterion = _duplicate(criterion, homework=duplicate)
        new_ids[str(criterion.pk)] = str(new_criterion.pk)
        for level in Level.objects.filter(criterion=criterion):
            _duplicate(level, criterion=new_criterion)
    for example in homework.examples.all():
        answers = {new_ids[old]: each for old, each in example.answers.items() if old in new_ids}
        new_example = _duplicate(example, homework=duplicate, answers=answers)
        for file in example.files.all():
            _duplicate(file, example=new_example)
    for part in (*homework.letters.all(), *homework.handouts.all()):
        _duplicate(part, homework=duplicate)


def delete(homework: Homework, by: Enrolment | None) -> None:
    with locked(homework):
        if homework.submissions.exists():
            raise Refused(_("Work has been handed in, so this homework cannot be deleted."))
        if homework.assessments.exists():
            raise Refused(_("Students have practised on it, so this homework cannot be deleted."))
        record(Action.HOMEWORK_DELETED, homework.course, by, detail=homework.title)
        homework.delete()
