"""Decorators for views. Each finds the course and checks the user's role in one step.

Outsiders, and members in the wrong role, get 404: they learn nothing, not even what exists.
"""

from collections.abc import Callable, Collection
from functools import wraps
from typing import Any
from uuid import UUID

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt, csrf_protect

from peergrade.conf import options
from peergrade.models import Enrolment, Homework, Phase, Review, Role
from peergrade.views import responses, scope, sessions
from peergrade.workflow import clock
from peergrade.workflow.reviewing import practice
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.runtime.compiled import compiled, first
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.setup import deadlines

View = Callable[..., HttpResponseBase]
Roles = Collection[Role]

MEMBERS = tuple(Role)
STUDENTS = (Role.STUDENT,)
STAFF = (Role.TA, Role.INSTRUCTOR)
INSTRUCTORS = (Role.INSTRUCTOR,)

FORM_BYTES = 3 * 2**20
# The routes that an archived course still takes a post at.
WHILE_ARCHIVED = ("archive", "copy_course")


def hand_in_bytes() -> int:
    return options().max_files * options().max_file_bytes + FORM_BYTES


def public(view: View, max_bytes: Callable[[], int] = lambda: FORM_BYTES) -> View:
    """Give a view a request size limit, CSRF protection and no caching, without sign-in.

    Every page goes through this, so none depends on the host's middleware.
    """
    protected = csrf_protect(view)

    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        dispatch.keep_time()
        length = request.META.get("CONTENT_LENGTH") or ""
        if length.isdecimal() and int(length) > max_bytes():
            return responses.too_large(request, max_bytes())
        try:
            return protected(request, **kwargs)
        except (RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent):
            return responses.too_large(request, None)
        except Http404:
            if not responses.typed_text(request):
                raise
            return responses.gone(request)

    # Exempt only from the middleware, which would read a huge upload before we could refuse it.
    return login_not_required(csrf_exempt(never_cache(guarded)))


def signed_in(view: View, max_bytes: Callable[[], int] = lambda: FORM_BYTES) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_authenticated:
            return responses.sign_in_first(request)
        return view(request, **kwargs)

    return public(guarded, max_bytes)


def course_page(
    roles: Roles, max_bytes: Callable[[], int] = lambda: FORM_BYTES
) -> Callable[[View], View]:
    """For `view(request, me, ...)` at a route with `course_id`. `me` is the user's enrolment."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, course_id: int, **kwargs: Any) -> HttpResponseBase:
            me = _member(request, roles, course_id)
            scope.require_within(me, kwargs)
            return _serve(request, me, None, lambda: view(request, me, **kwargs))

        return signed_in(guarded, max_bytes)

    return decorate


def homework_page(
    roles: Roles, max_bytes: Callable[[], int] = lambda: FORM_BYTES
) -> Callable[[View], View]:
    """For `view(request, me, homework, ...)` at a route with `homework_id`."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, homework_id: int, **kwargs: Any) -> HttpResponseBase:
            if (homework := first(_homework(homework_id))) is None:
                raise Http404
            me = _member(request, roles, homework.course_id)
            scope.require_within(me, kwargs)
            _advance_phase(homework, me)
            return _serve(request, me, homework, lambda: view(request, me, homework, **kwargs))

        return signed_in(guarded, max_bytes)

    return decorate


def reviewer_page(view: View, *, shows_work: bool = True) -> View:
    """For `view(request, me, review, ...)`, which only that review's writer may open.

    Unless it shows none of the work, it stays shut while they can still replace their own, or owe
    practice.
    """

    @wraps(view)
    def guarded(request: HttpRequest, review_id: UUID, **kwargs: Any) -> HttpResponseBase:
        if (review := first(_review(review_id))) is None:
            raise Http404
        me = _member(request, MEMBERS, review.homework.course_id)
        if me.pk != review.reviewer_id:
            raise Http404
        review.reviewer = me
        _advance_phase(review.homework, me)

        def respond() -> HttpResponseBase:
            if shows_work and (until := deadlines.replaceable_until(review.homework, me)):
                typed = responses.typed_text(request)
                return responses.page(request, "student/final", 403, until=until, typed=typed)
            if shows_work and (example := practice.owed(review.homework, me)):
                return responses.practise_first(request, example)
            return view(request, me, review, **kwargs)

        return _serve(request, me, review.homework, respond)

    return signed_in(guarded)


def draft_page(view: View) -> View:
    """`reviewer_page` for a view that only stores what was typed, which must always work."""
    return reviewer_page(view, shows_work=False)


@compiled
def _homework(pk: int) -> QuerySet[Homework]:
    return Homework.objects.filter(pk=pk)


@compiled
def _review(pk: UUID) -> QuerySet[Review]:
    return Review.objects.filter(pk=pk).select_related("homework")


def _member(request: HttpRequest, roles: Roles, course: int) -> Enrolment:
    me = sessions.enrolment_in(request, course)
    if me is None or me.role not in roles:
        raise Http404
    if me.is_instructor and not options().site_url:
        _store_site_address(request, me)
    return me


def _store_site_address(request: HttpRequest, me: Enrolment) -> None:
    """Store the site's address as an instructor reaches it, for links in mail."""
    origin = f"{request.scheme}://{request.get_host()}"
    if me.course.origin != origin:
        me.course.origin = origin
        me.course.save(update_fields=["origin"])


def _advance_phase(homework: Homework, me: Enrolment) -> None:
    """Apply any deadlines that have passed, and hide a draft from students."""
    homework.course = me.course
    clock.advance(homework)
    if homework.phase == Phase.DRAFT and not me.is_staff:
        raise Http404


def _require_writable(request: HttpRequest, me: Enrolment) -> None:
    route = request.resolver_match and request.resolver_match.url_name
    if me.course.archived_at and request.method == "POST" and route not in WHILE_ARCHIVED:
        raise Refused(_("This course is archived, so nothing in it can change."))


def _serve(
    request: HttpRequest,
    me: Enrolment,
    homework: Homework | None,
    view: Callable[[], HttpResponseBase],
) -> HttpResponseBase:
    """Run a view and render its page in the course's time zone."""
    with timezone.override(me.course.zone):
        try:
            _require_writable(request, me)
            response = view()
        except Refused as refusal:
            response = responses.refused(request, refusal)
        if isinstance(response, TemplateResponse):
            place = {"me": me, "course": me.course, "homework": homework}
            response.context_data = place | (response.context_data or {})
            response.render()
    return response
