"""What a session may open.

Staff can use a sign-in link as well as the student whom it is for. So a session that began with
one, or with a password that was set through one, opens only that course, in the role of that time.
"""

import time
from typing import Any

from django.db.models import Exists, Q, QuerySet
from django.http import HttpRequest

from peergrade.models import Enrolment, Role
from peergrade.workflow.roster import courses, passwords
from peergrade.workflow.runtime.compiled import compiled, first

# Session keys: when a link opened an existing account, and the highest role for each enrolment.
CAME_BY_LINK = "peergrade_came_by_link"
LINK_ROLES = "peergrade_link_roles"
ROLES = Role.values  # Lowest first.


def _up_to(role: str) -> Q:
    return Q(role__in=ROLES[: ROLES.index(role) + 1])


def _link_roles(request: HttpRequest) -> dict[int, str] | None:
    if LINK_ROLES in request.session:
        return {int(pk): role for pk, role in request.session[LINK_ROLES].items()}
    if CAME_BY_LINK in request.session:  # A session from before links recorded their roles.
        made = Enrolment.objects.filter(user=request.user.pk, made_account=True)
        return dict.fromkeys(made.values_list("pk", flat=True), Role.STUDENT)
    return None


def limits(request: HttpRequest) -> dict[int, str] | None:
    """Return the highest role that this session opens, by enrolment, or None if it opens all."""
    by_link = _link_roles(request)
    return (passwords.limits(request.user.pk) or None) if by_link is None else by_link


def enrolments(request: HttpRequest) -> QuerySet[Enrolment]:
    """Find the user's active enrolments that this session opens."""
    return _opened(request.user.pk, _link_roles(request))


def enrolment_in(request: HttpRequest, course: int) -> Enrolment | None:
    """Find the one of `enrolments` that is in this course."""
    if _link_roles(request) is None:
        return first(_opened_without_link(request.user.pk, course))
    return enrolments(request).filter(course=course).select_related("course").first()


@compiled
def _opened_without_link(user: Any, course: int) -> QuerySet[Enrolment]:
    return _opened(user, None).filter(course=course).select_related("course")


def _opened(user: Any, by_link: dict[int, str] | None) -> QuerySet[Enrolment]:
    mine = Enrolment.objects.filter(user=user)
    if by_link is None:
        allowed = [Q(link_password_role=role) & _up_to(role) for role in ROLES]
        allowed.append(~Q(Exists(mine.exclude(link_password_role=""))))
    else:
        allowed = [Q(pk__in=[]), *(Q(pk=pk) & _up_to(role) for pk, role in by_link.items())]
    return mine.filter(Q(*allowed, _connector=Q.OR), active=True)


def may_create_course(request: HttpRequest) -> bool:
    """Whether the user may, and this session is not one that opens less than an instructor's."""
    roles = limits(request)
    return (roles is None or Role.INSTRUCTOR in roles.values()) and courses.may_create(request.user)


def limit_to_link(request: HttpRequest, person: Enrolment) -> None:
    """Note that this session came by a sign-in link for this enrolment."""
    request.session[CAME_BY_LINK] = time.time()
    request.session[LINK_ROLES] = {str(person.pk): person.role}


def admit(request: HttpRequest, person: Enrolment) -> None:
    """Let a limited session open an enrolment that it has just taken up itself."""
    if (by_link := _link_roles(request)) is not None:
        roles = by_link | {person.pk: person.role}
        request.session[LINK_ROLES] = {str(pk): role for pk, role in roles.items()}
    elif passwords.limits(request.user.pk):
        Enrolment.objects.filter(pk=person.pk).update(link_password_role=person.role)


def forget_link(request: HttpRequest | None, **kwargs: Any) -> None:
    """Drop a link's limits, when a password or another way of signing in takes its place."""
    session = getattr(request, "session", {})
    for key in (CAME_BY_LINK, LINK_ROLES):
        session.pop(key, None)
