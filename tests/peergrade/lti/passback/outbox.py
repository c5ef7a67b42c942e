"""What the passback tests do to a linked homework, and read of its scores."""

from django.test import Client

from peergrade.lti.models import Score
from peergrade.workflow.grades import overrides, results
from tests.peergrade.lti.visits import url
from tests.room import Room


def small_room():
    return Room(4, load=1, spot_checks=0, reviewing_share=0)


def released(room):
    found = results.released(room.homework)
    assert found
    return {f"sub-{each.enrolment.pk}": round(each.total, 2) for each in found}


def states():
    return sorted(Score.objects.values_list("state", flat=True))


def correct(room, points):
    overrides.override(
        room.work_of(room.students[0]), room.instructor, points=points, reason="Why."
    )
    room.release(reason="A correction.")


def is_reported():
    return Client().get("/health/").json()["passback"] != "ok"


def page(room, **query):
    return room.client(room.ta).get(url("passback", room.homework), query)


def retry(room, **data):
    return room.client(room.instructor).post(url("retry", room.homework), data)


def overview(room):
    return room.get(room.ta, "homework").text
