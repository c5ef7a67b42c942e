"""The process that `isolated` starts. It turns `file` into `bundle`, in its working folder."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from django.conf import settings

SERVER_FAULT = 75  # EX_TEMPFAIL


def main(name: str, seconds: str, memory: str) -> None:
    _limit(int(seconds), int(memory))
    settings.configure(USE_I18N=False)
    try:
        from peergrade.formats.rendering import bundle, dispatch

        rendering = dispatch.render(name, Path("file").read_bytes())
        with Path("bundle").open("wb") as file:
            bundle.write(rendering, file)
    except (OSError, ImportError) as error:
        print(error, file=sys.stderr)
        sys.exit(SERVER_FAULT)


def _limit(seconds: int, memory: int) -> None:
    """LibreOffice inherits these. Windows has none, so there only the parent's clock applies."""
    if sys.platform != "win32":
        import resource

        os.nice(5)  # Pages come first.
        for kind, soft, hard in (
            (resource.RLIMIT_CPU, seconds, seconds + 5),
            (resource.RLIMIT_AS, memory, memory),
            (resource.RLIMIT_FSIZE, memory, memory),
            (resource.RLIMIT_CORE, 0, 0),
        ):
            with suppress(ValueError):  # The system's own limit is lower already.
                resource.setrlimit(kind, (soft, hard))


if __name__ == "__main__":
    main(*sys.argv[1:])
