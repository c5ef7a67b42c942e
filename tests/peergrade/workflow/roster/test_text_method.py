"""Embeddings in a job: computed once, never needed, and named on the expertise page."""

import numpy as np
import pytest
from pytest_django.asserts import assertContains

from peergrade.workflow.engine import embeddings
from peergrade.workflow.reviewing import assigning
from peergrade.workflow.roster import text_method


@pytest.fixture
def embedded(monkeypatch, settings):
    """The texts that were given to a stand-in for the model."""
    seen = []

    class Encoder:
        def __init__(self, model):
            self.digest = model

        def __call__(self, texts):
            seen.extend(texts)
            return np.full((len(texts), 4), 0.5, np.float32)

    monkeypatch.setattr(embeddings, "Encoder", Encoder)
    settings.PEERGRADE_EMBEDDING_MODEL = "/models/small"
    return seen


def test_each_text_is_embedded_once_and_the_page_says_so(room, embedded):
    room.hand_in()
    text_method.forget(room.course.pk)
    embed = embeddings.load(room.homework)
    first = embed(["a", "b"])
    assert embed(["b", "c", "a"])[[2, 0]] == pytest.approx(first)
    text_method.forget(room.course.pk)
    embed(["a"])
    assert embedded == ["a", "b", "c", "a"]

    assigning.request_preview(room.homework, room.instructor)
    room.assign()
    essays = {room.work_of(student).current.text for student in room.students}
    assert sorted(embedded[4:]) == sorted(essays)
    page = room.get(room.instructor, "expertise")
    assertContains(page, f"of {len(essays)} texts, also by meaning, with the model small.")


@pytest.mark.parametrize(
    ("model", "said"), [("", "Matched by words alone."), ("/no/such", "such could not be used")]
)
def test_without_a_model_words_alone_are_used(room, settings, model, said):
    settings.PEERGRADE_EMBEDDING_MODEL = model
    assert room.hand_in().assign().pairs()
    assertContains(room.get(room.instructor, "expertise"), said)
