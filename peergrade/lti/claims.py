"""What a platform says in a launch or a roster, as plain records."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Final

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext as _

from peergrade.models import Role
from peergrade.workflow.runtime.errors import Refused

LTI = "https://purl.imsglobal.org/spec/lti/claim/"
DEEP_LINKING = "https://purl.imsglobal.org/spec/lti-dl/claim/deep_linking_settings"
CONTENT_ITEMS = "https://purl.imsglobal.org/spec/lti-dl/claim/content_items"
GRADES = "https://purl.imsglobal.org/spec/lti-ags/claim/endpoint"
COLUMNS: Final = "https://purl.imsglobal.org/spec/lti-ags/scope/lineitem"
ROSTER = "https://purl.imsglobal.org/spec/lti-nrps/claim/namesroleservice"
GROUPS = "https://purl.imsglobal.org/spec/lti-gs/claim/groupsservice"
MEMBERSHIP = "http://purl.imsglobal.org/vocab/lis/v2/membership"
TEST_USER = "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"

# Custom parameters.
HOMEWORK = "peergrade_homework"
SECTIONS = "peergrade_sections"
TIME_ZONE = "peergrade_time_zone"

LONGEST_ID = 255
LONGEST_URL = 2000


@dataclass(frozen=True)
class Person:
    """A person as a platform describes them. `sub` is their id there."""

    sub: str
    # None for whoever takes no part: an observer, a test student, someone who has left.
    role: Role | None
    name: str
    email: str
    student_id: str
    # The ids of their groups, and the names of their sections and teams. None if nothing is said.
    group_ids: tuple[str, ...] | None = None
    sections: tuple[str, ...] | None = None
    teams: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Group:
    """A group in a platform's course, or a set of groups."""

    id: str
    name: str
    set_ids: tuple[str, ...]


@dataclass(frozen=True)
class Message:
    """A verified launch. Whatever the platform left out is empty."""

    person: Person
    is_test_user: bool
    deployment_id: str
    context_id: str
    course_title: str
    time_zone: str
    product: str
    link_id: str
    link_title: str
    homework_token: str
    roster_url: str
    groups_url: str
    group_sets_url: str
    columns_url: str
    column_url: str
    scopes: list[str]
    # The platform's settings if it asks for a homework to place, and otherwise empty.
    deep_linking: Mapping[str, Any]


def read_message(claims: Mapping[str, Any]) -> Message:
    """Read a launch's verified claims. Refuse a kind of launch that is not supported."""
    context, link = part(claims, LTI + "context"), part(claims, LTI + "resource_link")
    custom, grades = part(claims, LTI + "custom"), part(claims, GRADES)
    roles = strings(claims.get(LTI + "roles"))
    sourced_id = part(claims, LTI + "lis").get("person_sourcedid")
    kind = claims.get(LTI + "message_type")
    if kind not in ("LtiResourceLinkRequest", "LtiDeepLinkingRequest"):
        raise Refused(_("peergrade does not take this kind of launch."))
    person = _person(claims, claims.get("sub"), course_role(roles), sourced_id)
    return Message(
        person=replace(person, sections=_sections(claims)),
        is_test_user=TEST_USER in roles,
        deployment_id=_exact(claims.get(LTI + "deployment_id")),
        context_id=_exact(context.get("id")),
        course_title=text(context.get("title")) or text(context.get("label")),
        time_zone=text(custom.get(TIME_ZONE)),
        product=text(part(claims, LTI + "tool_platform").get("product_family_code")).lower(),
        link_id=_exact(link.get("id")),
        link_title=text(link.get("title")),
        homework_token=text(custom.get(HOMEWORK)),
        roster_url=_exact(part(claims, ROSTER).get("context_memberships_url"), LONGEST_URL),
        groups_url=_exact(part(claims, GROUPS).get("context_groups_url"), LONGEST_URL),
        group_sets_url=_exact(part(claims, GROUPS).get("context_group_sets_url"), LONGEST_URL),
        columns_url=_exact(grades.get("lineitems"), LONGEST_URL),
        column_url=_exact(grades.get("lineitem"), LONGEST_URL),
        scopes=sorted(strings(grades.get("scope"))),
        deep_linking=part(claims, DEEP_LINKING) if kind == "LtiDeepLinkingRequest" else {},
    )


def read_member(member: Any) -> Person:
    """Read one entry of a platform's roster."""
    if not isinstance(member, dict) or not isinstance(member.get("roles"), list):
        raise Refused(_("The LMS listed someone without their roles."))
    is_active = text(member.get("status")).lower() in ("", "active")
    role = course_role(strings(member["roles"])) if is_active else None
    person = _person(member, member.get("user_id"), role, member.get("lis_person_sourcedid"))
    if "group_enrollments" in member:
        ids = (_exact(each.get("group_id")) for each in _objects(member["group_enrollments"]))
        person = replace(person, group_ids=tuple(ids))
    # Canvas adds the claims that a launch by this person would have.
    launch = next(iter(_objects(member.get("message"))), {})
    return replace(person, sections=_sections(launch))


def read_groups(listed: object) -> list[Group]:
    """Read a platform's groups, or its sets of groups. Drafts of the standard gave one `set_id`."""
    groups = []
    for group in _objects(listed):
        sets = group["set_ids"] if isinstance(group.get("set_ids"), list) else [group.get("set_id")]
        set_ids, key = tuple(filter(None, map(_exact, sets))), _exact(group.get("id"))
        groups.append(Group(key, text(group.get("name")) or text(key), set_ids))
    return groups


def _sections(claims: Mapping[str, Any]) -> tuple[str, ...] | None:
    """Read the JSON list that Canvas puts for the parameter. Others leave its name as it is."""
    try:
        names = json.loads(part(claims, LTI + "custom").get(SECTIONS, ""))
    except (TypeError, ValueError):
        return None
    return tuple(filter(None, strings(names))) if isinstance(names, list) else None


def _objects(value: object) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def course_role(roles: list[str]) -> Role | None:
    """Map LTI roles to a role in peergrade, or None for someone who takes no part.

    Only roles in the course count. Those in the institution or the system give nothing.
    """
    if TEST_USER in roles:
        return None
    # A bare name is the older spelling of a course role, which Moodle's rosters use.
    held = {
        role.removeprefix(MEMBERSHIP).lstrip("#/")
        for role in roles
        if role.startswith(MEMBERSHIP) or ":" not in role
    }
    principal = {role.partition("#")[0] for role in held}
    assists = any(role.split("#")[-1].startswith(("TeachingAssistant", "Grader")) for role in held)
    # Open edX marks a student who helps in the forum as an assistant, but not as Instructor.
    if "Learner" in principal and not held & {"Instructor", "Administrator"}:
        return Role.STUDENT
    # Canvas gives its assistants Instructor too.
    if assists:
        return Role.TA
    return Role.INSTRUCTOR if principal & {"Instructor", "Administrator"} else None


def part(claims: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    """Return the claim of this name if it is an object, or else an empty one."""
    found = claims.get(name)
    return found if isinstance(found, dict) else {}


def text(value: object, longest: int = 200) -> str:
    """Reduce a value to one line that any database can store, or "" if it is not a string."""
    line = " ".join(value.split()) if isinstance(value, str) else ""
    return line.replace("\0", "").encode(errors="replace").decode()[:longest]


def _exact(value: object, longest: int = LONGEST_ID) -> str:
    """Return an id or address unchanged. Tidying could make it another's, so refuse a bad one."""
    if value is None:
        return ""
    found = str(value)
    if type(value) not in (str, int) or len(found) > longest or not found.isprintable():
        raise Refused(_("The LMS sent an id or address that is too long or is not text."))
    return found


def strings(value: object) -> list[str]:
    """Return a list's items as `text` does, or no items if it is not a list."""
    return [text(each) for each in value] if isinstance(value, list) else []


def _person(fields: Mapping[str, Any], sub: object, role: Role | None, sourced: object) -> Person:
    if not _exact(sub):
        raise Refused(_("The LMS sent a person without an id."))
    parts = f"{text(fields.get('given_name'))} {text(fields.get('family_name'))}"
    email = text(fields.get("email"), 254)
    try:
        validate_email(email)
    except ValidationError:
        email = ""
    return Person(_exact(sub), role, text(fields.get("name")) or text(parts), email, text(sourced))
