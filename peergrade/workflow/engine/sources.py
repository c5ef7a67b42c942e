"""Reading each source of expertise as factors and sparse scores, or None if it has no data."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from django.utils.module_loading import import_string
from numpy.typing import NDArray
from scipy import sparse

import spassign
from peergrade.conf import options
from peergrade.models import (
    Attachment,
    Authorship,
    Enrolment,
    ExpertiseScore,
    Homework,
    Submission,
)
from peergrade.workflow.engine import embeddings
from peergrade.workflow.engine.snapshot import Snapshot
from spassign.text import text_similarity

# Above this many submissions, only each person's and each submission's nearest texts are kept.
ALL_TEXT_PAIRS_UP_TO = 1000
NEAREST_TEXTS = 50
EARLIER_WORKS = 3
TEXT_CHARACTERS = 20_000


def _shares(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Scale each row to sum to 1. An empty row is spread evenly."""
    filled = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)
    return np.asarray(filled / filled.sum(axis=1, keepdims=True))


def topics(homework: Homework, snapshot: Snapshot) -> spassign.Factors | None:
    """Score each pair by the reviewer's mean score on the submission's topics."""
    place = {pk: at for at, pk in enumerate(homework.course.topics.values_list("pk", flat=True))}
    known = np.full((len(snapshot.reviewers), len(place)), np.nan)
    scores = ExpertiseScore.objects.filter(topic__in=place)
    for person, topic, score in scores.values_list("enrolment", "topic", "score"):
        if person in snapshot.row:
            known[snapshot.row[person], place[topic]] = score
    rated = ~np.isnan(known)
    if not rated.any():
        return None
    typical = np.nansum(known, axis=0) / np.maximum(rated.sum(axis=0), 1)
    tags = np.zeros((len(snapshot.submissions), len(place)))
    tagged = Submission.topics.through.objects.filter(
        submission__homework=homework, topic__in=place
    )
    for work, topic in tagged.values_list("submission", "topic"):
        if work in snapshot.column:
            tags[snapshot.column[work], place[topic]] = 1
    # Untagged work is taken to be about what its authors know.
    authors_know = snapshot.mask(snapshot.authorship).T @ np.nan_to_num(known)
    about = np.where(tags.any(axis=1, keepdims=True), tags, authors_know)
    return spassign.Factors(np.where(rated, known, typical), _shares(about))


def _with_neutral(scores: sparse.csr_array, has_data: NDArray[np.bool_]) -> spassign.Factors:
    """Give reviewers without data, for each submission, the mean score of those with some."""
    typical = np.asarray(scores.sum(axis=0)).reshape(-1, 1) / has_data.sum()
    return spassign.Factors((~has_data).astype(float).reshape(-1, 1), typical, scores)


def _texts(homework: Homework) -> dict[int, str]:
    """Read the text of each submission to this homework, and to the few before it."""
    earlier = homework.course.homeworks.filter(pk__lt=homework.pk).order_by("-pk")
    recent = [homework.pk, *earlier.values_list("pk", flat=True)[:EARLIER_WORKS]]
    work = Submission.objects.filter(homework__in=recent).values_list("pk", "current__text")
    texts = {pk: (text or "")[:TEXT_CHARACTERS] for pk, text in work.iterator()}
    files = Attachment.objects.filter(version__current_of__homework__in=recent).order_by("pk")
    for pk, text in files.values_list("version__submission", "text").iterator():
        texts[pk] = f"{texts.get(pk, '')}\n{text}"[:TEXT_CHARACTERS]
    return {pk: text for pk, text in texts.items() if text.strip()}


def text(homework: Homework, snapshot: Snapshot) -> spassign.Factors | None:
    """Score each pair by how like the submission the reviewer's own work and background are."""
    texts = _texts(homework)
    profiles: dict[int, list[str]] = defaultdict(list)
    people = Enrolment.objects.filter(course=homework.course_id).exclude(background="")
    for person, background in people.values_list("pk", "background"):
        profiles[person].append(background)
    written = Authorship.objects.filter(homework__course=homework.course_id).order_by("pk")
    for person, work in written.values_list("enrolment", "submission"):
        if work in texts:
            profiles[person].append(texts[work])
    has_data = snapshot.among_reviewers(profiles)
    if not (has_data.any() and any(pk in texts for pk in snapshot.submissions)):
        return None
    embedder = embeddings.load(homework)
    scores = text_similarity(
        [profiles.get(pk, []) for pk in snapshot.reviewers],
        [texts.get(pk, "") for pk in snapshot.submissions],
        keep=NEAREST_TEXTS if len(snapshot.submissions) > ALL_TEXT_PAIRS_UP_TO else None,
        embed=embedder,
    )
    return _with_neutral(scores, has_data)


def imported(homework: Homework, snapshot: Snapshot) -> spassign.Factors | None:
    """Score each pair from an imported file. A team's work gets the mean over its authors."""
    rows, has_data = [], np.zeros(len(snapshot.reviewers), bool)
    for stored in homework.pair_scores.iterator():
        if stored.reviewer_id in snapshot.row:
            has_data[snapshot.row[stored.reviewer_id]] = True
            authors, scores = stored.unpack()
            columns = np.array(
                [snapshot.column.get(snapshot.work_of.get(pk, 0), -1) for pk in authors]
            )
            used, place = np.unique(columns[columns >= 0], return_inverse=True)
            means = np.bincount(place, np.asarray(scores)[columns >= 0]) / np.bincount(place)
            rows.append((np.full(len(used), snapshot.row[stored.reviewer_id]), used, means))
    if not rows:
        return None
    reviewers, submissions, values = (np.concatenate(part) for part in zip(*rows, strict=True))
    matrix = sparse.csr_array((values, (reviewers, submissions)), shape=snapshot.shape)
    return _with_neutral(matrix, has_data)


def host(homework: Homework, snapshot: Snapshot) -> spassign.Factors | None:
    """Score each pair by calling the PEERGRADE_SIMILARITY hook."""
    if not options().similarity:
        return None
    people = {person.pk: person for person in homework.course.enrolments.select_related("user")}
    work = homework.submissions.select_related("current").in_bulk()
    scores = import_string(options().similarity)(
        homework,
        [people[pk] for pk in snapshot.reviewers],
        [work[pk] for pk in snapshot.submissions],
    )
    if scores is None or isinstance(scores, spassign.Factors):
        return scores
    a, b = (np.zeros((count, 0)) for count in snapshot.shape)
    return spassign.Factors(a, b, sparse.csr_array(scores, dtype=float))


READERS: dict[str, Callable[[Homework, Snapshot], spassign.Factors | None]] = {
    "topic": topics,
    "text": text,
    "imported": imported,
    "host": host,
}
