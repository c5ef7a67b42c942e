"""Rendering in a process of its own, so that a file that crashes or stalls it harms nothing."""

import io
import logging
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from peergrade.formats import limits
from peergrade.formats.rendering import bundle, child
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.records import Part, Rendering

logger = logging.getLogger(__name__)

# The rest of the environment holds the site's secrets, which a renderer has no use for.
_INHERITED = ("PATH", "LANG", "LC_ALL", "LD_LIBRARY_PATH", "SYSTEMROOT")
_CHILD = child.__name__
_STOPPED = (9, 15)  # SIGKILL and SIGTERM, as from a shutdown or a machine that is out of memory.


class Interrupted(Exception):
    """The renderer was stopped from outside or starved of time, perhaps by a busy server."""


def render(name: str, data: bytes) -> bytes:
    """The bundle for a reviewer's copy. If the file cannot be rendered, the bundle says so.

    Raises OSError if the fault is the server's, such as a full disk, and Interrupted if it may be.
    """
    with tempfile.TemporaryDirectory(prefix="peergrade-", ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary)
        (folder / "file").write_bytes(data)
        status = _run(folder, name)
        if status == 0:
            return (folder / "bundle").read_bytes()
        if status == child.SERVER_FAULT:
            raise OSError(f"The renderer could not run: {_last_words(folder)}")
        if status is None or -status in _STOPPED:
            raise Interrupted
        logger.warning("A renderer ended with status %s: %s", status, _last_words(folder))
    is_over_limit = -status == getattr(signal, "SIGXCPU", None)
    return failure(Note.TOO_LARGE if is_over_limit else Note.FAILED)


def failure(note: Note) -> bytes:
    """A bundle that holds nothing but the reason."""
    bundle.write(Rendering([Part("", "none", "", {note: 1})]), out := io.BytesIO())
    return out.getvalue()


def _run(folder: Path, name: str) -> int | None:
    """The child's exit status, or None if it ran out of time."""
    environment = {
        **{key: os.environ[key] for key in _INHERITED if key in os.environ},
        **dict.fromkeys(("HOME", "TMPDIR", "TEMP"), str(folder)),
        "PYTHONPATH": os.pathsep.join(str(Path(each).absolute()) for each in sys.path),
        "OPENBLAS_NUM_THREADS": "1",  # Each thread would reserve memory.
    }
    allowance = (str(limits.RENDER_SECONDS), str(limits.RENDER_MEMORY_BYTES))
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", _CHILD, name, *allowance],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        return process.wait(limits.RENDER_WALL_SECONDS)
    except subprocess.TimeoutExpired:
        return None
    finally:
        with suppress(OSError, AttributeError):  # Its group holds any LibreOffice that it started.
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()


def _last_words(folder: Path) -> str:
    return (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2][:200]
