"""Staff hand in example work, with their marks, for students to practise on."""

from collections.abc import Mapping, Sequence
from functools import partial

from django.core.files.base import File
from django.db import transaction
from django.utils.translation import gettext as _

from peergrade.models import Action, CleanedFile, Enrolment, Example, ExampleFile, Rendering
from peergrade.workflow.handing_in import attachments, renderings
from peergrade.workflow.handing_in.submissions import check_limits
from peergrade.workflow.reviewing import practice
from peergrade.workflow.reviewing.reviews import Answer, check_answers
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import rubrics


def save(
    example: Example,
    answers: Mapping[int, Answer],
    by: Enrolment | None,
    files: Sequence["File[bytes]"] = (),
) -> None:
    """Store a new or changed example. Any `files` replace those that it had."""
    homework, old = example.homework, list(example.files.all()) if example.pk else []
    sizes = [(each.name or "", each.size) for each in files] or [(e.name, e.size) for e in old]
    check_limits(example.text, sizes)
    check_answers(rubrics.criteria_of(homework), answers)
    stored = attachments.store(files)
    with locked(homework):
        example.answers = practice.as_stored(answers)
        example.save()
        if stored:
            example.files.all().delete()
            ExampleFile.objects.bulk_create(
                _file_of(example, position, each) for position, each in enumerate(stored, start=1)
            )
        record(Action.EXAMPLE_SAVED, homework, by, detail=example.title)


def _file_of(example: Example, position: int, stored: CleanedFile) -> ExampleFile:
    fields = {field.name: getattr(stored, field.name) for field in CleanedFile._meta.fields}
    return ExampleFile(example=example, **fields | {"position": position})


def file_deleted(instance: ExampleFile, **kwargs: object) -> None:
    """After the commit, remove the stored files, unless a copy of the example still uses them."""
    if not ExampleFile.objects.filter(anonymous=instance.anonymous.name).exists():
        bundles = renderings.forget([instance.anonymous.name or ""])
        unused = [instance.original, instance.anonymous]
        unused += [Rendering(bundle=name).bundle for name in bundles]
        transaction.on_commit(partial(attachments.remove, unused))


def delete(example: Example, by: Enrolment | None) -> None:
    with locked(example.homework):
        if example.assessments.exists():
            raise Refused(_("Students have practised on this example, so it stays."))
        record(Action.EXAMPLE_SAVED, example.homework, by, detail=f"- {example.title}")
        example.delete()
