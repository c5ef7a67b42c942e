"""Recording and saying whether a homework's texts were matched by words alone, or by meaning too.

The record lies in the file storage with the course's embeddings, as both can be made again.
"""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import PurePath

from django.core.files.base import ContentFile
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.models import Homework
from peergrade.models.storage import file_storage

logger = logging.getLogger(__name__)


def folder(course_id: int) -> str:
    """Return where in the storage a course's embeddings are kept."""
    return f"peergrade/embeddings/{course_id}"


@contextmanager
def best_effort() -> Iterator[None]:
    """Log a failure of the storage and go on, since nothing here is worth stopping a job for."""
    try:
        yield
    except FileNotFoundError:
        pass
    except Exception:  # Each storage backend has errors of its own.
        logger.exception("The stored embeddings could not be read or written")


def record(homework: Homework, model: str, embedded: int | None, texts: int = 0) -> None:
    """Note the model that was set, if any, and how many texts it judged. None if it failed."""
    with best_effort():
        file_storage().delete(_record_name(homework))
    if model:
        with best_effort():
            content = json.dumps([PurePath(model).name, embedded, texts]).encode()
            file_storage().save(_record_name(homework), ContentFile(content))


def describe(homework: Homework) -> str:
    """Say in a sentence how the texts were last matched or, before that, how they will be."""
    with best_effort(), file_storage().open(_record_name(homework)) as file:
        return _last_time(*json.load(file))
    model = options().embedding_model
    if not model or homework.is_published:
        return _("Matched by words alone.")
    # A Celery worker may have the extra although this process has not.
    if options().jobs != "celery" and find_spec("onnxruntime") is None:
        return _("Matched by words alone: a model is set, but the embeddings extra is missing.")
    return _("English texts will also be matched by meaning, with the model %(model)s.") % {
        "model": PurePath(model).name
    }


def forget(course_id: int) -> None:
    """Delete a course's embeddings, which say something of what its people wrote."""
    with best_effort():
        for name in file_storage().listdir(folder(course_id))[1]:
            if name.endswith(".npz"):
                file_storage().delete(f"{folder(course_id)}/{name}")


def _last_time(model: str, embedded: int | None, texts: int) -> str:
    if embedded is None:
        message = _("Last matched by words alone, because the model %(model)s could not be used.")
    elif embedded < 2:
        message = _("Last matched by words alone, because too few texts are in English.")
    else:
        message = _(
            "Last matched by words and, for %(embedded)s of %(texts)s texts, also by meaning, "
            "with the model %(model)s."
        )
    return message % {"model": model, "embedded": embedded, "texts": texts}


def _record_name(homework: Homework) -> str:
    return f"{folder(homework.course_id)}/homework-{homework.pk}.json"
