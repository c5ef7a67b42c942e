"""Recording who knows what, and how much of the class that covers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.conf import options
from peergrade.models import (
    Action,
    Course,
    Enrolment,
    ExpertiseScore,
    Homework,
    PairScores,
    Submission,
    Topic,
)
from peergrade.workflow.reviewing.impartiality import require_not_author
from peergrade.workflow.roster import text_method
from peergrade.workflow.runtime.bulk import upsert
from peergrade.workflow.runtime.locks import lock_row, locked
from peergrade.workflow.runtime.log import record

# Each has a weight on the homework, named `<source>_weight`.
SOURCES = {
    "topic": _("Topics"),
    "text": _("Text"),
    "imported": _("Imported scores"),
    "host": _("The platform's scores"),
}


def weight(homework: Homework, source: str) -> float:
    return float(getattr(homework, f"{source}_weight"))


@transaction.atomic
def add_topics(course: Course, names: Iterable[str], by: Enrolment | None) -> dict[str, Topic]:
    """Return the course's topics by these names, creating new ones. Letter case is ignored."""
    lock_row(course)
    known = {topic.name.casefold(): topic for topic in course.topics.all()}
    found = {}
    for name in names:
        if name.casefold() not in known:
            known[name.casefold()] = course.topics.create(name=name)
            record(Action.EXPERTISE_SAVED, course, by, detail=f"+ {name}")
        found[name] = known[name.casefold()]
    return found


@transaction.atomic
def remove_topic(topic: Topic, by: Enrolment | None) -> None:
    record(Action.EXPERTISE_SAVED, topic.course, by, detail=f"- {topic.name}")
    topic.delete()


def store_topic_scores(scores: Iterable[ExpertiseScore]) -> None:
    upsert(ExpertiseScore, scores, ["enrolment", "topic"], ["score"])


@transaction.atomic
def describe(
    person: Enrolment, scores: Mapping[Topic, float], background: str, by: Enrolment | None
) -> None:
    """Replace one person's topic scores, each from 0 to 1, and their stated background."""
    person.expertise_scores.all().delete()
    store_topic_scores(
        ExpertiseScore(enrolment=person, topic=topic, score=score)
        for topic, score in scores.items()
    )
    person.background = background
    person.save(update_fields=["background"])
    record(Action.EXPERTISE_SAVED, person.course, by, subject=person)


@transaction.atomic
def tag(submission: Submission, topics: Iterable[Topic], by: Enrolment | None) -> None:
    """Replace a submission's topics."""
    require_not_author(by, submission)
    submission.topics.set(topics)
    record(Action.EXPERTISE_SAVED, submission.homework, by, detail=submission)


def set_pair_scores(
    homework: Homework, scores: Mapping[int, Mapping[int, float]], by: Enrolment | None
) -> None:
    """Replace the imported scores: `scores[reviewer][author]`, both by enrolment id."""
    with locked(homework):
        homework.pair_scores.all().delete()
        rows = (
            PairScores(homework=homework, reviewer_id=reviewer, packed=PairScores.pack(row))
            for reviewer, row in scores.items()
            if row
        )
        PairScores.objects.bulk_create(rows, batch_size=100)
        record(Action.EXPERTISE_SAVED, homework, by, detail=SOURCES["imported"])


@dataclass(frozen=True)
class Coverage:
    """How many students and submissions a source has data on. None where that does not apply."""

    source: str
    weight: float
    students: int | None
    submissions: int | None = None
    # Says how the source is measured. It may read the storage, so it is called only to be shown.
    method: Callable[[], str] = field(default=str, compare=False)

    @property
    def label(self) -> str:
        return str(SOURCES[self.source])

    @property
    def counts(self) -> bool:
        """Whether the source has both weight and data, and so affects the assignment."""
        nothing_to_read = self.source == "text" and self.submissions == 0
        return self.weight > 0 and self.students != 0 and not nothing_to_read


def coverage(homework: Homework) -> list[Coverage]:
    """Count, for each source of expertise, the students and submissions that it has data on."""
    students, work = homework.course.enrolments.students(), homework.submissions.active()
    has_text = Q(current__text__gt="") | Q(current__attachments__text__gt="")
    written = Submission.objects.filter(has_text, homework__course=homework.course_id)
    writers = Q(background__gt="") | Q(pk__in=written.values("authorships__enrolment"))
    rated = ExpertiseScore.objects.filter(topic__course=homework.course_id).values("enrolment")
    counts: dict[str, tuple[int | None, int | None]] = {
        "topic": (students.filter(pk__in=rated).count(), work.exclude(topics=None).count()),
        "text": (students.filter(writers).count(), work.filter(has_text).distinct().count()),
        "imported": (students.filter(pk__in=homework.pair_scores.values("reviewer")).count(), None),
    }
    if options().similarity:
        counts["host"] = (None, None)
    methods = {"text": partial(text_method.describe, homework)}
    return [
        Coverage(name, weight(homework, name), *found, method=methods.get(name, str))
        for name, found in counts.items()
    ]
