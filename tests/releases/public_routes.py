"""Describes each route: its address, the fields that a post to it reads, and which it insists on.

The fields are found by posting, so it does not matter which form class or page has them.
"""

import re
from contextlib import ExitStack
from unittest import mock

from django.contrib.auth.models import User
from django.db import transaction
from django.forms import BaseForm
from django.http import QueryDict
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from peergrade.models import Conflict, Flag

# A formset with one new row.
ONE_ROW = {"form-TOTAL_FORMS": 1, "form-INITIAL_FORMS": 0}
# Of the LTI routes, the others take a signed message or may call the LMS.
POSTED_LTI_ROUTES = {"peergrade_lti:login", "peergrade_lti:launch", "peergrade_lti:retry"}


def describe(names, school):
    with transaction.atomic():
        ids = _ids(school)
        people = (school.instructor, school.students[1])
        special = {"peergrade:join": [Client()], "password_change": [_with_password()]}
        for name, pattern in _routes(get_resolver().url_patterns):
            names["kept"][f"route {name}"] = re.sub(r"<\w+:", "<", pattern)
            keys = re.findall(r"(\w+)>", pattern)
            is_lti = name.startswith("peergrade_lti:") and name not in POSTED_LTI_ROUTES
            if set(keys) <= set(ids) and not is_lti and name != "logout":
                given = ids | ids.get(name, {})
                url = reverse(name, kwargs={key: given[key] for key in keys})
                clients = special.get(name) or map(school.client, people)
                read, required = _fields(clients, url)
                names["kept"] |= {f"route {name} field {field}": "" for field in read}
                names["required"][f"route {name}"] = sorted(required)
        transaction.set_rollback(True)


def _with_password():
    client = Client()
    client.force_login(User.objects.create(username="generated", password="not a hash"))
    return client


def _routes(patterns, namespace="", prefix=""):
    for entry in patterns:
        pattern = f"{prefix}{entry.pattern}"
        if not isinstance(entry, URLResolver):
            yield f"{namespace}{entry.name}", pattern
        elif entry.namespace != "admin":
            inner = f"{entry.namespace}:" if entry.namespace else namespace
            yield from _routes(entry.url_patterns, inner, pattern)


def _ids(school):
    """Return a value for each argument of a route, and under a route's name its exceptions."""
    school.staff("join_link", school.course)
    school.course.refresh_from_db()
    homework, student = school.homework("Reviewing"), school.students[1]
    flag = Flag.objects.get(submission__homework=homework)
    released = {"homework_id": school.homework("Released").pk}
    draft = {"homework_id": school.homework("Draft").pk}
    return {
        "course_id": school.course.pk,
        "homework_id": homework.pk,
        "person_id": student.pk,
        "topic_id": school.course.topics.first().pk,
        "conflict_id": Conflict.objects.get().pk,
        "extension_id": homework.extensions.get().pk,
        "upload_id": school.course.uploads.get().pk,
        "submission_id": flag.submission_id,
        "review_id": flag.review_id,
        "flag_id": flag.pk,
        "token": school.course.join_token,
        "number": 1,
        "peergrade:hand_in": {"homework_id": school.homework("Handing in").pk},
        **{f"peergrade:{name}": released for name in ("appeal", "flag_review", "import_gradebook")},
        **{f"peergrade:{name}": draft for name in ("curve", "assignment_options")},
    }


def _fields(clients, url):
    """Post nothing, to see what is required. Then post what the form would show, to get further."""
    for client in clients:
        status, read, forms = _post(client, url, ONE_ROW)
        if status != 404:
            break
    required, shown = set(), dict(ONE_ROW)
    for form in forms:
        for field in form:
            read.add(field.html_name)
            if form.has_error(field.name, "required"):
                required.add(field.html_name)
            if isinstance(field.initial, str | int | float):
                shown[field.html_name] = field.initial
    if read:
        _status, read_then, forms = _post(client, url, shown)
        read |= read_then
    return read - {"csrfmiddlewaretoken"}, required


def _post(client, url, data):
    """Return the status, the names that were looked for, and the forms that were given the data."""
    with ExitStack() as stack:
        stack.enter_context(transaction.atomic())
        lookups = [_spy(stack, QueryDict, name) for name in ("__getitem__", "__contains__")]
        cleaning = _spy(stack, BaseForm, "full_clean")
        response = client.post(url, data)
        transaction.set_rollback(True)
    posted = response.wsgi_request.POST
    read = {key for calls in lookups for source, key in calls if source is posted}
    forms = [form for (form,) in cleaning if form.is_bound]
    return response.status_code, read - set(ONE_ROW), forms


def _spy(stack, kind, name):
    calls, method = [], getattr(kind, name)

    def note_and_call(*arguments):
        calls.append(arguments)
        return method(*arguments)

    stack.enter_context(mock.patch.object(kind, name, note_and_call))
    return calls
