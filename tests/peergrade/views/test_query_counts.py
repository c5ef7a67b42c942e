"""No page, in the admin either, asks the database more often for a larger class."""

from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from tests.room import rolled_back
from tests.routes import ROUTES, address, furnish


def queries(client, url):
    with CaptureQueriesContext(connection) as captured:
        assert client.get(url).status_code < 500
    return len(captured)


def counts(room):
    ids, root = furnish(room), Client()
    root.force_login(User.objects.create(username="root", is_superuser=True, is_staff=True))
    # Something in each list of the queue, whatever marks the class happened to give.
    spare = room.homework.submissions.exclude(reviews__reviewer=room.students[0]).order_by("-pk")
    for work, scores in zip(spare, [(0, 50, 100), ()], strict=False):
        for review, score in zip(work.reviews.all(), [*scores, None, None, None], strict=False):
            fields = {"score": score} if scores else {"score": None, "finished_at": None}
            work.reviews.filter(pk=review.pk).update(**fields)
    found = {
        (name, person.role): queries(room.client(person), address(name, ids))
        for name in ROUTES
        for person in (room.instructor, room.students[0])
    }
    for model in apps.get_app_config("peergrade").get_models():
        assert admin.site.is_registered(model)
        route = f"admin:peergrade_{model._meta.model_name}"
        found[route, "list"] = queries(root, reverse(f"{route}_changelist") + "?q=e")
        if row := model.objects.order_by("pk").first():
            url = reverse(f"{route}_change", args=[row.pk])
            root.get(url)  # The first visit caches the content type.
            if model._meta.model_name not in ("logentry", "job", "review", "draft"):
                found[route, "row"] = queries(root, url)
    return found


def test_query_counts_do_not_grow_with_the_class(make_room):
    with rolled_back():
        small = counts(make_room(students=8))
    large = counts(make_room(students=20))
    assert large == small
