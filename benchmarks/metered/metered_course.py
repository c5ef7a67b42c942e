"""Generate a course of so many students. Print its homework's path and their sessions as JSON."""

import json
import sys
from datetime import timedelta

import django

django.setup()

from django.utils import timezone  # noqa: E402

from peergrade.models import Topic  # noqa: E402
from tests.room import Room  # noqa: E402

now = timezone.now()
room = Room(int(sys.argv[1]), due_at=now + timedelta(days=1), reviews_due_at=now + timedelta(7))
Topic.objects.bulk_create(Topic(course=room.course, name=f"Topic {n}") for n in range(12))
people = [room.instructor, *room.students]
sessions = {person.pk: room.client(person).cookies["sessionid"].value for person in people}
print(json.dumps({"homework": room.url("homework"), "sessions": sessions}))
