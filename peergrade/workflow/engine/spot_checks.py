"""The job that draws spot checks after publication."""

import spassign
from peergrade.models import Action, Mail
from peergrade.workflow.reviewing import repairs, spot_checks
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.jobs import Run
from peergrade.workflow.runtime.log import record


def take_up(run: Run) -> None:
    """Draw from the subsets and the seed alone, so that no review can steer the draw."""
    with run.finishing() as homework:
        if spot_checks.are_drawn(homework) or not homework.is_under_review:
            return
        work = list(
            homework.submissions.in_subsets()
            .active()
            .order_by("position")
            .values_list("pk", "subset")
        )
        count = spot_checks.count_for(homework)
        drawn = spassign.draw_spot_checks(
            [subset or 0 for _pk, subset in work], count, seed=homework.seed
        )
        checks = repairs.add_spot_checks(homework, [work[at][0] for at in drawn])
        record(Action.SPOT_CHECKS, homework, run.job.requested_by, detail=len(checks))
        outbox.post(
            Mail.Kind.ASSIGNED, (each.reviewer_id for each in checks), homework, event=run.job.pk
        )
