"""Filling the outbox from released grades. `sending` empties it."""

from collections.abc import Iterable

from django.db import transaction
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from peergrade.lti.models import Context, Placement, Score
from peergrade.models import Course, Extension, Grading, Homework, Phase
from peergrade.workflow.grades import results
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.runtime.bulk import upsert
from peergrade.workflow.runtime.locks import lock_row

QUEUE = "peergrade.lti.queue_scores"
SEND = "peergrade.lti.send_scores"
WAITING_FIELDS = ("state", "next_try_at", "queued_at", "attempts", "error")
# Open edX accepts a score with no points, and leaves the old grade in its gradebook. Its launches
# name no product, so it is known by the address of its columns.
OPEN_EDX_COLUMN = "/api/lti_consumer/"


def placement_of(context: Context, homework: Homework) -> Placement:
    """Return the homework's placement, creating it if needed."""
    return Placement.objects.get_or_create(homework=homework, defaults={"context": context})[0]


def request_queueing(homework: Homework) -> None:
    """Have `queue` run after the commit, if the homework's course is linked to a platform."""
    if Context.objects.filter(course=homework.course_id).exists():
        dispatch.after_commit(QUEUE, homework.pk)


def recheck_outbox(course: Course) -> None:
    """After a change of roster, have the clock compare the outbox with the grades afresh."""
    Placement.objects.filter(context__course=course).exclude(queued_version=0).update(
        queued_version=0
    )


def behind() -> QuerySet[Homework]:
    """Find homeworks whose outbox has missed a release, its taking back or a held grade."""
    newer = Grading.objects.released().filter(
        homework=OuterRef("pk"), version__gt=OuterRef("queued_version")
    )
    held = Extension.objects.filter(homework=OuterRef("pk"), holds_feedback=True)
    held_count = held.values("homework").annotate(count=Count("pk")).values("count")
    standing = Score.objects.filter(placement__homework=OuterRef("pk"), points__isnull=False)
    is_released = Q(phase=Phase.RELEASED)
    has_news = is_released & (Exists(newer) | Q(held__lt=F("lti_placement__queued_held")))
    was_taken_back = ~is_released & Exists(standing.exclude(state=Score.State.WITHDRAWN))
    linked = Homework.objects.filter(course__lti_context__isnull=False, course__archived_at=None)
    return linked.alias(
        queued_version=Coalesce("lti_placement__queued_version", 0),
        held=Coalesce(Subquery(held_count), 0),
    ).filter(has_news | was_taken_back)


def queue(homework_id: int) -> None:
    """Make the outbox match the released grades. A grade that is unchanged is not sent again."""
    context = Context.objects.filter(
        course__homeworks=homework_id, course__archived_at=None
    ).first()
    if context is None:
        return
    homework = Homework.objects.get(pk=homework_id)
    placement = placement_of(context, homework)
    with transaction.atomic():
        lock_row(placement)
        placement.refresh_from_db()
        # Read before the grades, so that a change in between leaves the homework behind.
        grading = homework.gradings.released().last()
        placement.queued_version = grading.version if grading else 0
        placement.queued_held = homework.extensions.filter(holds_feedback=True).count()
        placement.save(update_fields=["queued_version", "queued_held"])
        _follow_grades(placement, results.released(homework))
        _request_sending(context)


def _follow_grades(placement: Placement, released: list[results.Result]) -> None:
    member_of = dict(placement.context.members.values_list("enrolment", "pk"))
    found = placement.scores.select_related("member__enrolment")
    stored = {(score.member_id, score.part): score for score in found}
    changed = []
    for result in released:
        if (member_id := member_of.get(result.enrolment.pk)) is None:
            continue
        for part, points in _parts(placement, result).items():
            old = stored.pop((member_id, part), None)
            if old is None or old.points != points or old.state == Score.State.WITHDRAWN:
                score = Score(placement=placement, member_id=member_id, part=part, **_waiting())
                score.points, score.handed_in_at = points, result.handed_in_at
                changed.append(score)
    key = ["placement", "member", "part"]
    upsert(Score, changed, key, ["points", "handed_in_at", *WAITING_FIELDS])
    _withdraw(placement, stored.values())


def _parts(placement: Placement, result: results.Result) -> dict[str, float]:
    """Return the points for each of the homework's columns."""
    parts: dict[str, float] = {Score.Part.TOTAL: round(result.total, 2)}
    has_column = placement.sends_reviewing and placement.context.can_add_columns
    if has_column and result.reviewing is not None:
        parts[Score.Part.REVIEWING] = round(result.reviewing, 2)
    return parts


def _withdraw(placement: Placement, scores: Iterable[Score]) -> None:
    """Have the platform clear these grades, which no longer stand.

    The grade of someone who has left the platform's course is its record, and is not touched:
    otherwise the end of a term would empty the gradebook.
    """
    cleared: list[int] = []
    kept: list[int] = []
    for score in scores:
        is_kept = score.member.has_left or OPEN_EDX_COLUMN in placement.column_url
        (kept if is_kept else cleared).append(score.pk)
    placement.scores.filter(pk__in=cleared + kept, stamped_at=None).delete()
    left = placement.scores.filter(pk__in=kept).exclude(points=None, state=Score.State.SENT)
    left.update(state=Score.State.WITHDRAWN, next_try_at=None, error="")
    standing = ~Q(points=None) | Q(state=Score.State.WITHDRAWN)
    placement.scores.filter(standing, pk__in=cleared).update(
        points=None, handed_in_at=None, **_waiting()
    )


def _waiting() -> dict[str, object]:
    now = timezone.now()
    return dict(zip(WAITING_FIELDS, (Score.State.WAITING, now, now, 0, ""), strict=True))


def _request_sending(context: Context) -> None:
    dispatch.after_commit(SEND, context.deployment.registration_id)


@transaction.atomic
def retry(context: Context, homework: Homework, *, everything: bool = False) -> None:
    """Try now what is waiting or was refused, and with `everything` what was sent too."""
    placement = placement_of(context, homework)
    scores = placement.scores.exclude(state=Score.State.WITHDRAWN)
    if scores.filter(part=Score.Part.REVIEWING, state=Score.State.REFUSED).exists():
        # It may have been deleted. The sender finds it again, or adds another.
        Placement.objects.filter(pk=placement.pk).update(reviewing_column_url="")
    (scores if everything else scores.exclude(state=Score.State.SENT)).update(**_waiting())
    request_queueing(homework)


@transaction.atomic
def send_reviewing(context: Context, homework: Homework, *, enabled: bool) -> None:
    """Say whether the grade for reviewing has a column of its own. Turning it off clears that."""
    row = Placement.objects.filter(pk=placement_of(context, homework).pk)
    row.update(sends_reviewing=enabled, queued_version=0)
    request_queueing(homework)


@transaction.atomic
def use_column(placement: Placement, column_url: str) -> None:
    """Send this homework's grades, and no other's, to this column from now on."""
    others = placement.context.placements.exclude(pk=placement.pk)
    for other in others.filter(column_url=column_url) if column_url else ():
        give_up_column(other)
    row = Placement.objects.filter(pk=placement.pk)
    if not row.exclude(column_url=column_url).update(column_url=column_url):
        return
    # The new column has nothing of ours to clear.
    totals = placement.scores.filter(part=Score.Part.TOTAL)
    totals.filter(points=None).delete()
    if totals.exclude(state=Score.State.WITHDRAWN).update(**_waiting()):
        _request_sending(placement.context)


def give_up_column(placement: Placement) -> None:
    """Stop using the column, and fall back to another link's.

    With none, the sender looks for a column or adds one.
    """
    links = placement.context.links.filter(homework=placement.homework_id).exclude(column_url="")
    free = links.exclude(column_url__in=placement.context.placements.values("column_url"))
    use_column(placement, free.order_by("pk").values_list("column_url", flat=True).last() or "")
