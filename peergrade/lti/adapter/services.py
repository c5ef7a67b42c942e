"""A platform's roster and gradebook services."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any, Final, Literal
from urllib.parse import urljoin

import requests
from django.core.cache import cache
from django.utils.translation import gettext as _
from pylti1p3.assignments_grades import AssignmentsGradesService
from pylti1p3.exception import LtiException
from pylti1p3.grade import Grade
from pylti1p3.names_roles import NamesRolesProvisioningService
from pylti1p3.service_connector import ServiceConnector, TServiceConnectorResponse

from peergrade.lti import claims
from peergrade.lti.adapter import signing
from peergrade.lti.adapter.http import (
    NotYet,
    PlatformError,
    Rejected,
    Session,
    Unauthorised,
    unreadable,
)
from peergrade.lti.adapter.launches import digest
from peergrade.lti.addresses import origin, with_query
from peergrade.lti.models import Context, Placement, Registration, Score, ToolKey
from peergrade.workflow.grades.results import FULL_MARKS

SCORES: Final = "https://purl.imsglobal.org/spec/lti-ags/scope/score"
MEMBERS = "https://purl.imsglobal.org/spec/lti-nrps/scope/contextmembership.readonly"
GROUPS = "https://purl.imsglobal.org/spec/lti-gs/scope/contextgroup.readonly"
CANVAS_SUBMISSION = "https://canvas.instructure.com/lti/submission"

CANVAS = "canvas"
PAGE_SIZE = 200
MOST_PAGES = 2000
TOKEN_MARGIN_SECONDS = 60


class Services(ServiceConnector):
    """One registration's services. Every failure is a `PlatformError`."""

    def __init__(self, registration: Registration, key: ToolKey) -> None:
        self.registration = registration
        super().__init__(signing.client(registration, key), Session(registration.origins))

    def close(self) -> None:
        self._requests_session.close()

    def roster(self, context: Context) -> list[claims.Person]:
        """Fetch everyone in the course, page by page. It raises rather than return a part."""
        url = with_query(context.roster_url, limit=PAGE_SIZE)
        if context.groups_url:
            url = with_query(url, groups="true")
        if context.product == CANVAS:
            # Canvas names sections only in the roster of a link, and a course's id counts as one.
            with suppress(Rejected):
                return self._people(with_query(url, rlid=context.lms_id), context)
        return self._people(url, context)

    def _people(self, url: str, context: Context) -> list[claims.Person]:
        pages = _pages(url, NamesRolesProvisioningService(self, {}).get_nrps_data)
        return [person for page in pages for person in _people_on(page, context)]

    def groups(self, url: str, kind: Literal["groups", "sets"]) -> list[claims.Group]:
        """Fetch a course's groups, or its sets of groups."""
        container = "contextgroupcontainer" if kind == "groups" else "contextgroupsetcontainer"
        accept = f"application/vnd.ims.lti-gs.v1.{container}+json"
        found = []
        for page in _pages(
            url, lambda url: self.make_service_request([GROUPS], url, accept=accept)
        ):
            if not isinstance(page, dict) or not isinstance(page.get(kind), list):
                raise unreadable()
            found += claims.read_groups(page[kind])
        return found

    def find_or_add_column(self, placement: Placement, part: str) -> str:
        """Return the URL of the column for this part of a grade, creating the column if needed."""
        context = placement.context
        if not context.can_add_columns:
            raise Rejected(
                _("There is no gradebook column. Add the homework in the LMS, and open it once.")
            )
        service = AssignmentsGradesService(
            self, {"scope": [claims.COLUMNS], "lineitems": context.columns_url}
        )
        wanted = signing.column_for(placement, part)
        with _as_unreadable():
            column = service.find_or_create_lineitem(wanted, "resource_id")
        if not origin(url := claims.text(column.get_id(), claims.LONGEST_URL)):
            raise unreadable()
        return url

    def send(self, score: Score, column_url: str, stamp: datetime) -> None:
        """Post one grade to a gradebook column. A score with no points clears the grade there."""
        grade = Grade().set_user_id(score.member.sub).set_timestamp(_timestamp(stamp))
        if score.points is None:
            grade.set_activity_progress("Initialized").set_grading_progress("NotReady")
        else:
            grade.set_score_given(score.points).set_score_maximum(FULL_MARKS)
            grade.set_activity_progress("Completed").set_grading_progress("FullyGraded")
        if score.placement.context.product == CANVAS:
            # Canvas would otherwise record a new attempt, handed in now and so late.
            grade.set_extra_claims({CANVAS_SUBMISSION: {"new_submission": False}})
            if score.handed_in_at:
                grade.set_submitted_at(_timestamp(score.handed_in_at))
        service = AssignmentsGradesService(self, {"scope": [SCORES], "lineitem": column_url})
        # Only a success has its body read, and that need not be JSON.
        with _as_unreadable(), suppress(requests.JSONDecodeError):
            service.put_grade(grade)

    def make_service_request(
        self, scopes: Sequence[str], url: str, **options: Any
    ) -> TServiceConnectorResponse:
        options["case_insensitive_headers"] = True
        try:
            answer = super().make_service_request(scopes, url, **options)
        except Unauthorised:
            # A platform may forget a token before its time.
            cache.delete(self._scope_key(scopes))
            answer = super().make_service_request(scopes, url, **options)
        answer["next_page_url"] = _next_page(url, answer["headers"].get("Link", ""))
        return answer

    def get_access_token(self, scopes: Sequence[str]) -> str:
        try:
            with _as_unreadable():
                return super().get_access_token(scopes)
        except (NotYet, Rejected, Unauthorised) as error:
            # The fault lies with the registration and not with any one grade, so none is given up.
            said = _("peergrade was given no access token. %(cause)s") % {"cause": error}
            raise PlatformError(said) from error

    def _scope_key(self, scopes: Iterable[str]) -> str:
        owner = self.registration
        parts = [owner.issuer, owner.client_id, owner.token_url, *sorted(scopes)]
        return f"peergrade.lti.token.{digest(repr(parts))}"

    def _get_cached_access_token(self, scope_key: str) -> str | None:
        token: str | None = cache.get(scope_key)
        return token

    def _cache_access_token(self, scope_key: str, access_token: str, expires_in: float) -> None:
        cache.set(scope_key, access_token, max(1, int(expires_in) - TOKEN_MARGIN_SECONDS))


@contextmanager
def _as_unreadable() -> Iterator[None]:
    """Turn the library's errors on a malformed answer into a PlatformError.

    The library takes the shape of each answer on trust.
    """
    wrong_shape = (AttributeError, KeyError, TypeError, ValueError)
    try:
        yield
    except (LtiException, requests.JSONDecodeError, *wrong_shape) as error:
        raise unreadable() from error


def _pages(first: str, fetch: Callable[[str], TServiceConnectorResponse]) -> Iterator[object]:
    """Fetch each page of a list, and yield its body."""
    url: str | None = first
    seen: set[str] = set()
    while url:
        if url in seen or len(seen) >= MOST_PAGES:
            raise PlatformError(_("The pages of the LMS's list never end."))
        seen.add(url)
        with _as_unreadable():
            page = fetch(url)
        yield page["body"]
        url = page["next_page_url"]


def _people_on(page: object, context: Context) -> list[claims.Person]:
    if not isinstance(page, dict) or not isinstance(page.get("members"), list):
        raise unreadable()
    if str(claims.part(page, "context").get("id", context.lms_id)) != context.lms_id:
        raise Rejected(_("The LMS sent the roster of another course."))
    return [claims.read_member(member) for member in page["members"]]


def _next_page(url: str, header: str) -> str | None:
    for target, parameters in re.findall(r"<([^>]*)>([^<]*)", header):
        relations = re.search(r';\s*rel\s*=\s*"?([^";,]*)', parameters.lower())
        if relations and "next" in relations[1].split():
            following: str = urljoin(url, target)
            if origin(following) != origin(url):
                raise Rejected(_("The LMS put the next page on another host, so it was not read."))
            return following
    if re.search(r"rel\s*=\W*next\b", header.lower()):
        raise unreadable()  # Taking it for the last page would drop everyone after it.
    return None


def _timestamp(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds")
