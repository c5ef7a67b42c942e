"""Embedding a course's texts in a job, each of them once."""

import io
import logging
from collections.abc import Callable, Sequence
from functools import partial
from hashlib import sha256
from uuid import uuid4

import numpy as np
from django.core.files.base import ContentFile
from numpy.typing import NDArray

from peergrade.conf import options
from peergrade.models import Homework
from peergrade.models.storage import file_storage
from peergrade.workflow.roster import text_method
from spassign.embeddings import Encoder
from spassign.errors import InvalidInput

logger = logging.getLogger(__name__)

# Each batch is stored when it is done, so a job that is stopped loses little.
BATCH = 500

_Vectors = NDArray[np.float32]


def load(homework: Homework) -> Callable[[Sequence[str]], _Vectors] | None:
    """Return what embeds this homework's texts, or None if there is no model that works."""
    model = options().embedding_model
    if model:
        try:
            return partial(_embed, homework, model, Encoder(model))
        except InvalidInput as error:
            logger.warning("Texts are matched by words alone. %s", error)
    text_method.record(homework, model, None)
    return None


def _embed(homework: Homework, model: str, encoder: Encoder, texts: Sequence[str]) -> _Vectors:
    folder = text_method.folder(homework.course_id)
    digests = [sha256(f"{encoder.digest}{t}".encode(errors="replace")).hexdigest() for t in texts]
    known = _stored(folder)
    new = [at for at, digest in enumerate(digests) if digest not in known]
    for start in range(0, len(new), BATCH):
        batch = new[start : start + BATCH]
        keys, vectors = [digests[at] for at in batch], encoder([texts[at] for at in batch])
        known.update(zip(keys, vectors, strict=True))
        np.savez(content := io.BytesIO(), digests=np.array(keys, "S"), vectors=vectors)
        with text_method.best_effort():
            file_storage().save(f"{folder}/{uuid4().hex}.npz", ContentFile(content.getvalue()))
    result = np.array([known[digest] for digest in digests])
    written = sum(bool(text.strip()) for text in texts)
    text_method.record(homework, model, int(result.any(axis=1).sum()), written)
    return result


def _stored(folder: str) -> dict[str, _Vectors]:
    """Read the vectors that earlier jobs stored, by the digest of the model and the text."""
    names: list[str] = []
    with text_method.best_effort():
        names = [name for name in file_storage().listdir(folder)[1] if name.endswith(".npz")]
    known: dict[str, _Vectors] = {}
    for name in names:
        with text_method.best_effort(), file_storage().open(f"{folder}/{name}") as file:
            batch = np.load(io.BytesIO(file.read()))
            known.update(zip(batch["digests"].astype(str).tolist(), batch["vectors"], strict=True))
    return known
