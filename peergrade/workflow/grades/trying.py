"""Trying another curve on a grading's reviews, before anything is saved."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from peergrade.models import Curve, Enrolment, Grading, Homework, Job, Letter
from peergrade.workflow.grades import bundles, grading
from peergrade.workflow.runtime import jobs
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.setup import homeworks
from peergrade.workflow.setup.options import LETTER_FIELDS


def request(
    homework: Homework, changes: Mapping[str, Any], letters: Sequence[Letter] | None, by: Enrolment
) -> Job:
    """Queue a job that grades the latest reviews with these settings and letters, if any."""
    with locked(homework):
        latest = homework.gradings.filter(ready=True).last()
        if latest is None:
            raise Refused(_("Compute the grades first. Then you can try other curves on them."))
        homeworks.check_reference(homework, changes)
        if letters is not None:
            homeworks.check_letters(letters)
        tried = copy(homework)
        vars(tried).update(changes)
        order = {
            "grading": latest.pk,
            "curve": tried.curve,
            "options": bundles.curve_options(tried, letters),
            "changes": dict(changes),
            "letters": [{f: getattr(each, f) for f in LETTER_FIELDS} for each in letters or ()],
        }
        return jobs.enqueue(Job.Kind.TRY_CURVE, homework, by, order=order)


def latest(shown: Grading) -> dict[str, Any] | None:
    """Describe the last curve that was tried on this grading, with what it would do."""
    job = shown.homework.jobs.filter(kind=Job.Kind.TRY_CURVE, state=Job.State.DONE).last()
    if job is None or job.order["grading"] != shown.pk or not job.result:
        return None
    return {"id": job.pk, "label": Curve(job.order["curve"]).label, **job.result}


@transaction.atomic
def adopt(job: Job, by: Enrolment) -> None:
    """Save the curve that a job tried, and grade again with it."""
    homework = job.homework
    homeworks.update(homework, by, job.order["changes"])
    if job.order["letters"]:
        homeworks.set_letters(homework, [Letter(**row) for row in job.order["letters"]], by)
    if bundles.curve_options(homework) != job.order["options"]:
        raise Refused(
            _("The curve's settings have changed since this one was tried. Try it again.")
        )
    grading.start(homework, by)
