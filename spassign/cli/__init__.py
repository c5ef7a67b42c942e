"""The `spassign` command: assign, grade and verify, on CSV and npz files."""

import os
import sys
from collections.abc import Sequence

from spassign.cli.arguments import parse
from spassign.cli.commands import BAD_INPUT, INFEASIBLE
from spassign.errors import Infeasible, SpassignError

INTERRUPTED, BROKEN_PIPE = 130, 141  # As a shell reports those signals.


def main(argv: Sequence[str] | None = None) -> int:
    try:
        options = parse(argv)
        status: int = options.run(options)
    except SpassignError as error:
        return _fail(str(error), INFEASIBLE if isinstance(error, Infeasible) else BAD_INPUT)
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except OSError as error:
        return _fail(f"{error.filename or 'Output'}: {error.strerror}.", BAD_INPUT)
    except MemoryError:
        return _fail("Out of memory. For a large class, give similarity as factors.", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("Interrupted.", INTERRUPTED)
    return status


def _fail(message: str, status: int) -> int:
    print("spassign:", *message.split(), file=sys.stderr)
    return status
