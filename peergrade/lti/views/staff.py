"""The LMS tabs of a course and a homework, and the page that picks a new link's homework."""

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.lti.models import Context, Member, Placement, Score
from peergrade.lti.views.forms import ChoiceForm, GroupSetsForm
from peergrade.lti.views.score_status import score_status
from peergrade.lti.workflow import groups, members, passback, placing, roster
from peergrade.models import Enrolment, Homework
from peergrade.views import scope
from peergrade.views.access import INSTRUCTORS, STAFF, course_page, homework_page
from peergrade.views.responses import PAGE_SIZE, done, page, paged, posted, search_text


def _context(me: Enrolment) -> Context:
    found = Context.objects.select_related("deployment__registration")
    return get_object_or_404(found, course=me.course_id)


@course_page(STAFF)
def course(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    context = _context(me)
    counts = me.course.enrolments.students().aggregate(
        linked=Count("lti_member"),
        arrived=Count("lti_member__account"),
        unlinked=Count("pk", filter=Q(lti_member=None)),
    )
    is_due = context.next_sync_at is not None and context.next_sync_at <= timezone.now()
    return page(
        request,
        "lti/course",
        context=context,
        counts=counts,
        is_due=is_due,
        missing=roster.missing(context).count(),
        team_set=context.group_sets.get(context.team_set),
        section_set=context.group_sets.get(context.section_set),
        doubles=members.likely_doubles(context).filter(pk__in=scope.people_of(me))[:PAGE_SIZE],
    )


@course_page(INSTRUCTORS)
@require_POST
def drop_missing(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    roster.drop_missing(_context(me), me)
    return done(request, _("Dropped. Their work is kept."), "peergrade_lti:course", me.course_id)


@course_page(INSTRUCTORS)
@require_POST
def sync(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    roster.request_sync(_context(me))
    return done(request, _("Asked the LMS for its roster."), "peergrade_lti:course", me.course_id)


@course_page(INSTRUCTORS)
def group_sets(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    context = _context(me)
    form = GroupSetsForm(posted(request), context)
    if form.is_valid():
        with transaction.atomic():
            groups.choose_sets(context, me, **form.cleaned_data)
            roster.request_sync(context)
        return done(
            request, _("Asked the LMS for its groups."), "peergrade_lti:course", me.course_id
        )
    return page(
        request,
        "form",
        form=form,
        title=_("Groups from the LMS"),
        lead=_(
            "Each sync then replaces the teams or sections here. A change of team can change who "
            "reviews whom, so choose a set that students cannot join or leave by themselves."
        ),
        button=_("Save and sync"),
    )


@course_page(INSTRUCTORS)
def link(request: HttpRequest, me: Enrolment, link_id: int) -> HttpResponseBase:
    found = get_object_or_404(_context(me).links, pk=link_id)
    if found.homework:
        return redirect(found.homework)
    original = placing.may_copy(found, me)
    form = ChoiceForm(posted(request), me.course, title=found.title, original=original)
    if form.is_valid():
        homework = placing.settle(found, me, form.choice())
        return done(request, _("The link in the LMS now opens this homework."), homework)
    return page(
        request,
        "form",
        form=form,
        title=_("Which homework is this link for?"),
        lead=_("Students who click it will come to that homework, and its grades will go back."),
        button=_("Use this homework"),
    )


@homework_page(STAFF)
def outbox(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    """Show whether each student's grade has reached the LMS, with problems first."""
    context = _context(me)
    people = scope.people_of(me)
    scores = Score.objects.filter(placement__homework=homework, member__enrolment__in=people)
    theirs = scores.filter(member__enrolment=OuterRef("pk"))
    listed = people.filter(Q(pk__in=people.students()) | Exists(theirs))
    listed = listed.matching(search_text(request)).annotate(
        is_linked=Exists(Member.objects.filter(enrolment=OuterRef("pk"))),
        in_trouble=Exists(theirs.filter(~Q(error="") | Q(state=Score.State.WITHDRAWN))),
    )
    rows = paged(request, listed.order_by("-in_trouble", "name", "pk"))
    shown = scores.filter(member__enrolment__in=[person.pk for person in rows])
    found = shown.select_related("member")
    score_of = {(score.member.enrolment_id, score.part): score for score in found}
    scored = [
        (person, score_of.get((person.pk, part)))
        for person in rows
        for part in Score.Part
        if part == Score.Part.TOTAL or (person.pk, part) in score_of
    ]
    placement = Placement.objects.filter(homework=homework).first()
    column_url = placement.column_url if placement else ""
    links = list(context.links.filter(homework=homework).order_by("pk"))
    return page(
        request,
        "lti/passback",
        registration=context.registration,
        column_url=column_url,
        has_reviewing=homework.reviewing_share > 0 and context.can_add_columns,
        sends_reviewing=placement is None or placement.sends_reviewing,
        links=links,
        is_own_column=column_url and all(each.column_url != column_url for each in links),
        counts=dict(scores.values_list("state").annotate(Count("pk"))),
        rows=rows,
        lines=[(each, score, score_status(score, each.is_linked)) for each, score in scored],
    )


@homework_page(INSTRUCTORS)
@require_POST
def retry(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    passback.retry(_context(me), homework, everything="everything" in request.POST)
    return done(request, _("The grades are queued."), "peergrade_lti:passback", homework.pk)


@homework_page(INSTRUCTORS)
@require_POST
def send_reviewing(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    passback.send_reviewing(_context(me), homework, enabled="on" in request.POST)
    return done(request, _("Saved."), "peergrade_lti:passback", homework.pk)


@homework_page(INSTRUCTORS)
@require_POST
def forget(
    request: HttpRequest, me: Enrolment, homework: Homework, link_id: int | None = None
) -> HttpResponseBase:
    """Forget a link to this homework, or with no `link_id` its gradebook column."""
    context = _context(me)
    links = context.links.filter(homework=homework)
    placing.forget(
        context, homework, None if link_id is None else get_object_or_404(links, pk=link_id)
    )
    return done(request, _("Forgotten."), "peergrade_lti:passback", homework.pk)
