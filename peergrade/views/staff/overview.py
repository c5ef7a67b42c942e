"""A homework at a glance, and how far its background work has got."""

from dataclasses import dataclass

from django.http import HttpRequest, HttpResponseBase, JsonResponse

from peergrade.models import Enrolment, Homework, Job, Phase
from peergrade.views.access import STAFF, homework_page
from peergrade.views.responses import page
from peergrade.workflow.reviewing import assigning, staff_queue
from peergrade.workflow.setup import dates, review_deadlines


@dataclass(frozen=True)
class Activity:
    """What is running for a homework, and why its last job failed if it did."""

    running: Job | None
    percent: int
    failed: Job | None


def activity(homework: Homework) -> Activity:
    recent = list(homework.jobs.defer("order", "result").order_by("-pk")[:60])
    if not recent:
        return Activity(None, 0, None)
    pending = [job for job in recent if job.state in (Job.State.QUEUED, Job.State.RUNNING)]
    lead = pending[-1] if pending else recent[0]
    # A grading is one job for each subset, and is shown as one.
    group = (
        [job for job in recent if job.grading_id == lead.grading_id] if lead.grading_id else [lead]
    )
    failed = next((job for job in group if job.state == Job.State.FAILED), None)
    percent = round(100 * sum(job.progress for job in group) / len(group))
    return Activity(lead if pending else None, percent, failed)


@homework_page(STAFF)
def status(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    now = activity(homework)
    return JsonResponse({"running": now.running is not None, "percent": now.percent})


def staff_overview(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    reviews = homework.reviews.expected()
    handed_in = homework.submissions.active().count()
    students = me.course.enrolments.students()
    now = activity(homework)
    # Assigning cannot be undone, so its button stands out only once there is nothing to wait for.
    awaited = students.exclude(authorships__homework=homework).exclude(excusals__homework=homework)
    is_all_in = homework.phase == Phase.ASSIGNING or not awaited.exists()
    return page(
        request,
        "staff/homework",
        phases=list(Phase),
        activity=now,
        next_step_template=_next_step_template(homework),
        assign_style="primary" if is_all_in and not now.failed else "",
        students=students.count(),
        section_dates=homework.section_dates.values_list("section__name", flat=True),
        work_due=dates.last(homework, "due_at"),
        reviews_due=dates.last(homework, "reviews_due_at"),
        handed_in=handed_in,
        advises_subset_each=assigning.subset_each_is_advised(homework, handed_in),
        assigned=reviews.count(),
        finished=reviews.finished().count(),
        overdue=review_deadlines.overdue_reviews(homework).count(),
        needs_person=staff_queue.count(homework),
        my_reviews=review_deadlines.open_reviews(homework).filter(reviewer=me).order_by("pk"),
        criteria=homework.criteria.prefetch_related("levels"),
    )


def _next_step_template(homework: Homework) -> str:
    is_unassigned = homework.phase in (Phase.SUBMITTING, Phase.ASSIGNING)
    return f"peergrade/staff/next_step/{'unassigned' if is_unassigned else homework.phase}.html"
