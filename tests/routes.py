"""Every route of the app, and a course in which each has something to show."""

import json
from datetime import timedelta

from django.core.files.base import ContentFile
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from peergrade.models import Conflict, Example, Flag, Phase, Reaction, Upload
from peergrade.workflow.grades import overrides
from peergrade.workflow.handing_in import examples, extensions, handouts, renderings, submissions
from peergrade.workflow.imports import uploads
from peergrade.workflow.reviewing import annotations, assigning, practice, reviews, staff_queue
from peergrade.workflow.roster import expertise, links, people
from peergrade.workflow.setup import homeworks

DRAWING = b'<svg xmlns="http://www.w3.org/2000/svg"><text>print(1)</text></svg>'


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


def in_place(review, text="A generated remark.", **changes):
    """The review form's field for one comment on the first word of the typed text."""
    anchor = {"file": 0, "part": 0, "kind": "text", "start": 0, "end": 9}
    stamp = annotations.stamp(review, review.submission.current)
    remark = {"stamp": stamp, "anchor": anchor, "quote": "Generated", "text": text}
    return json.dumps([remark | changes])


def furnish(room):
    """Play the room to its release with one of everything. The first student is the subject."""
    course, homework, staff = room.course, room.homework, room.instructor
    me, other = room.students[:2]
    topic = expertise.add_topics(course, ["Graphs"], staff)["Graphs"]
    homeworks.update(homework, staff, {"rate_reviews": True, "self_assessment": True})
    example = Example(homework=homework, title="Generated example")
    marks = {each.pk: reviews.Answer(1, "Generated.") for each in homework.criteria.all()}
    examples.save(example, marks, staff, [ContentFile(DRAWING, name="example.svg")])
    for number, student in enumerate(room.students):
        expertise.describe(student, {topic: number % 5 / 4}, "", student)
        file = ContentFile(DRAWING, name=f"{student.name}.svg")
        submissions.hand_in(homework, student, "Generated essay.", [file], topics=[topic])
    handouts.add(homework, [ContentFile(b"1 + 1", name="sheet.txt")], staff, is_solution=False)
    people.add_conflict(me, other, staff)
    extensions.extend(homework, other, staff, due_at=timezone.now() + timedelta(days=1))
    assigning.request_preview(homework, staff)
    room.play(Phase.GRADING)
    work, review = room.work_of(me), room.reviews_by(me)[0]
    for each in (review, *work.reviews.all()):
        annotations.store(each, annotations.read(in_place(each)))
        Reaction.objects.create(review=each, helpfulness=2)
    practice.assess(homework, me, None, marks)
    renderings.of(
        [
            example.files.get(),
            work.current.attachments.get(),
            review.submission.current.attachments.get(),
        ]
    )
    overrides.override(room.work_of(other), staff, points=50, reason="Generated reason.")
    room.release()
    reviews.save_draft(review, "a" * 32, {"comment": "A generated draft."})
    links.set_join_link(course, staff, enabled=True)
    roster = ContentFile(b"Name,Email\nA,a@example.edu\n", name="roster.csv")
    return {
        "course_id": course.pk,
        "homework_id": homework.pk,
        "person_id": other.pk,
        "example_id": example.pk,
        "topic_id": topic.pk,
        "conflict_id": Conflict.objects.get(first=me).pk,
        "extension_id": homework.extensions.get().pk,
        "upload_id": uploads.stage(Upload.Kind.ROSTER, course, None, roster).pk,
        "submission_id": work.pk,
        "version_id": work.current_id,
        "review_id": review.pk,
        "flag_id": staff_queue.raise_flag(Flag.Kind.APPEAL, me, work, "Generated appeal.").pk,
        "handout_id": homework.handouts.get().pk,
        "token": course.join_token,
        "position": 1,
        "stamp": annotations.stamp(review, review.submission.current),
        "part": 0,
        "picture": "1.svg",
        "number": 1,
        "version": 1,
        "name": "grades",
        "extension": "csv",
    }


def address(name, ids):
    return reverse(f"peergrade:{name}", kwargs={key: ids[key] for key in ROUTES[name]})


ROUTES = routes()
