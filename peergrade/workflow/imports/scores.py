"""Importing topic scores, scores for pairs, and earlier grades."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from peergrade.formats.errors import FormatError, Problem
from peergrade.formats.gradebooks import read_earlier_grades
from peergrade.formats.scores import TopicScores, read_pair_scores, read_topic_scores
from peergrade.formats.tables import Table
from peergrade.models import Enrolment, ExpertiseScore, PairScores, Upload
from peergrade.workflow.imports.tables import Change, Choices, Plan, in_row_order
from peergrade.workflow.roster import expertise, people
from peergrade.workflow.roster.people import known_people

USUAL_SCALES = (1, 5, 10, 100)
MOST_TOPICS = 100


def plan_topics(upload: Upload, table: Table, choices: Choices) -> Plan:
    """Work out what a table of topic scores would change, once they are rescaled to 0 to 1."""
    course, known = upload.course, known_people(upload.course)
    found = read_topic_scores(table, known, choices.columns, choices.left_out)
    highest = max((score for row in found.scores.values() for score in row.values()), default=0)
    top = choices.top_score or next((top for top in USUAL_SCALES if highest <= top), highest)
    stored = ExpertiseScore.objects.filter(topic__course=course)
    old = {
        (person, topic.casefold()): score
        for person, topic, score in stored.values_list("enrolment", "topic__name", "score")
    }
    differing = {
        person: row
        for person, row in found.scores.items()
        if any(old.get((person, topic.casefold())) != score / top for topic, score in row.items())
    }

    def carry_out(by: Enrolment) -> None:
        topics = expertise.add_topics(course, found.topics, by)
        expertise.store_topic_scores(
            ExpertiseScore(enrolment_id=person, topic=topics[topic], score=score / top)
            for person, row in differing.items()
            for topic, score in row.items()
        )

    return Plan(
        changes=[
            Change(known[person].name, "; ".join(f"{t}: {score:g}" for t, score in row.items()))
            for person, row in differing.items()
        ],
        carry_out=carry_out,
        ignored=found.ignored,
        notes=[
            _("Topics: %(topics)s.") % {"topics": ", ".join(found.topics)},
            _("Scores are read on a scale from 0 to %(top)g.") % {"top": top},
        ],
        problems=in_row_order(
            found.problems,
            _limit_problems(found, top),
            () if choices.top_score else _guessed_scale_problems(highest, bool(old)),
        ),
    )


def _guessed_scale_problems(highest: float, has_earlier_scores: bool) -> Iterator[Problem]:
    """Report why a scale that was guessed from the highest score may be wrong."""
    if highest > USUAL_SCALES[-1]:
        message = _(
            "The highest score is %(score)g. Leave its column out, or give the scale's top."
        )
        yield Problem(None, message % {"score": highest})
    elif has_earlier_scores:
        message = _(
            "The scale was guessed from this file alone. Check it against the earlier scores'."
        )
        yield Problem(None, message, "warning")


def _limit_problems(found: TopicScores, top: float) -> Iterator[Problem]:
    if len(found.topics) > MOST_TOPICS or any(len(topic) > 100 for topic in found.topics):
        yield Problem(None, _("Give up to 100 topics of up to 100 characters each."))
    outside = {
        score for row in found.scores.values() for score in row.values() if not 0 <= score <= top
    }
    for score in sorted(outside)[:10]:
        message = _("The score %(score)g is not between 0 and %(top)g.")
        yield Problem(None, message % {"score": score, "top": top})


def plan_pairs(upload: Upload, table: Table, choices: Choices) -> Plan:
    """Work out what a table of reviewers' scores for authors would change."""
    homework, known = upload.homework, known_people(upload.course)
    assert homework is not None
    found = read_pair_scores(table, known)
    old = {row.reviewer_id: bytes(row.packed) for row in homework.pair_scores.all()}
    changes = [
        Change(known[reviewer].name, _("Scores: %(count)s") % {"count": len(row)})
        for reviewer, row in found.scores.items()
        if old.get(reviewer) != PairScores.pack(row)
    ]
    changes += [
        Change(known[gone].name, _("Scores removed")) for gone in old if gone not in found.scores
    ]
    return Plan(
        changes=changes,
        carry_out=lambda by: expertise.set_pair_scores(homework, found.scores, by),
        ignored=found.ignored,
        notes=[_("These replace any scores imported before. A pair that is left out counts as 0.")],
        problems=found.problems,
    )


def plan_earlier_grades(upload: Upload, table: Table, choices: Choices) -> Plan:
    """Work out whose earlier grade the chosen column would change."""
    if choices.grade_column is None:
        raise FormatError(_("Choose the column that holds the grades."))
    known = known_people(upload.course)
    found = read_earlier_grades(table, known, choices.grade_column, choices.columns)
    changed = [
        person
        for person in upload.course.enrolments.order_by("pk")
        if person.pk in found.grades
        and people.set_fields(person, earlier_grade=found.grades[person.pk])
    ]
    return Plan(
        changes=[Change(person.name, f"{person.earlier_grade:g}") for person in changed],
        carry_out=lambda by: people.store_all(changed),
        ignored=found.ignored,
        notes=[_("Earlier grades are used only to balance subsets, where a homework asks for it.")],
        problems=found.problems,
    )
