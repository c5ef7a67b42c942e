"""Every route of the app, and a course in which each has something to show."""

from datetime import timedelta

from django.core.files.base import ContentFile
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from peergrade.models import Conflict, Flag, Phase, Upload
from peergrade.workflow.grades import grading
from peergrade.workflow.handing_in import extensions, submissions
from peergrade.workflow.imports import uploads
from peergrade.workflow.reviewing import assigning, reviews, staff_queue
from peergrade.workflow.roster import expertise, links, people


def routes(patterns=None, inherited=()):
    """Each route's name, with the names of its arguments."""
    if patterns is None:
        patterns = get_resolver().namespace_dict["peergrade"][1].url_patterns
    found = {}
    for entry in patterns:
        arguments = (*inherited, *entry.pattern.converters)
        if isinstance(entry, URLResolver):
            found |= routes(entry.url_patterns, arguments)
        else:
            found[entry.name] = arguments
    return found


def furnish(room):
    """Play the room to its release with one of everything. The first student is the subject."""
    course, homework, staff = room.course, room.homework, room.instructor
    me, other = room.students[:2]
    topic = expertise.add_topics(course, ["Graphs"], staff)["Graphs"]
    for number, student in enumerate(room.students):
        expertise.describe(student, {topic: number % 5 / 4}, "", student)
        file = ContentFile(b"print(1)", name=f"{student.name}.py")
        submissions.hand_in(homework, student, "Generated essay.", [file], topics=[topic])
    people.add_conflict(me, other, staff)
    extensions.extend(homework, other, staff, due_at=timezone.now() + timedelta(days=1))
    assigning.request_preview(homework, staff)
    room.play(Phase.GRADING)
    work, review = room.work_of(me), room.reviews_by(me)[0]
    grading.override(room.work_of(other), staff, points=50, reason="Generated reason.")
    room.release()
    reviews.save_draft(review, "a" * 32, {"comment": "A generated draft."})
    links.set_join_link(course, staff, enabled=True)
    roster = ContentFile(b"Name,Email\nA,a@example.edu\n", name="roster.csv")
    return {
        "course_id": course.pk,
        "homework_id": homework.pk,
        "person_id": other.pk,
        "topic_id": topic.pk,
        "conflict_id": Conflict.objects.get(first=me).pk,
        "extension_id": homework.extensions.get().pk,
        "upload_id": uploads.stage(Upload.Kind.ROSTER, course, None, roster).pk,
        "submission_id": work.pk,
        "version_id": work.current_id,
        "review_id": review.pk,
        "flag_id": staff_queue.raise_flag(Flag.Kind.APPEAL, me, work, "Generated appeal.").pk,
        "token": course.join_token,
        "position": 1,
        "number": 1,
        "version": 1,
        "name": "grades",
        "extension": "csv",
    }


def address(name, ids):
    return reverse(f"peergrade:{name}", kwargs={key: ids[key] for key in ROUTES[name]})


ROUTES = routes()
