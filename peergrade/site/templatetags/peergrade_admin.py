"""The tasks that the admin's front page leads with."""

from typing import TYPE_CHECKING, Any, NamedTuple

from django import template
from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

register = template.Library()


class Link(NamedTuple):
    label: "StrOrPromise"
    table: str
    page: str = "admin_url"  # Its list, or "add_url".
    query: str = ""


TASKS = [
    (
        _("Instructors and accounts"),
        _(
            "An instructor of one course can create more. To let someone create their first, give "
            "their account the permission “Can add course”. Students need nothing from you."
        ),
        [
            Link(_("Add an instructor"), "peergrade.Enrolment", "add_url", "?role=instructor"),
            Link(_("Add an account"), "auth.User", "add_url"),
            Link(_("Find an account"), "auth.User"),
        ],
    ),
    (
        _("Courses"),
        _("Instructors run their courses on the site itself. Here you see them all."),
        [
            Link(_("Add a course"), "peergrade.Course", "add_url"),
            Link(_("All courses"), "peergrade.Course"),
            Link(_("Homeworks"), "peergrade.Homework"),
        ],
    ),
    (
        _("Connect an LMS"),
        _("Make a link to paste into Canvas, Moodle or Brightspace. Register others by hand."),
        [
            Link(_("Make a registration link"), "peergrade_lti.Invitation", "add_url"),
            Link(_("Register by hand"), "peergrade_lti.Registration", "add_url"),
            Link(_("Connected platforms"), "peergrade_lti.Registration"),
        ],
    ),
    (
        _("When something fails"),
        _("Jobs assign reviewers and compute grades. Each list gives the reason for a failure."),
        [
            Link(_("Failed jobs"), "peergrade.Job", query="?state__exact=failed"),
            Link(_("Unsent mail"), "peergrade.Mail", query="?sent_at__isnull=True"),
            Link(_("Grades an LMS refused"), "peergrade_lti.Score", query="?state__exact=refused"),
        ],
    ),
    (
        _("A person's data"),
        _("Tick the person's row in each course, then choose to export or erase their data."),
        [Link(_("Find a person"), "peergrade.Enrolment")],
    ),
]


@register.simple_tag
def admin_tasks(app_list: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """List the tasks, with those of their links that Django's `app_list` offers this user."""
    tables = {each["model"]._meta.label: each for app in app_list for each in app["models"]}
    tasks = []
    for title, advice, links in TASKS:
        offered = [
            (link.label, url + link.query)
            for link in links
            if (url := tables.get(link.table, {}).get(link.page))
        ]
        if offered:
            tasks.append({"title": title, "advice": advice, "links": offered})
    return tasks
