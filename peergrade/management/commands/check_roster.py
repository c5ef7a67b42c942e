"""Show who a roster file holds, without touching the database."""

import json
from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils.translation import gettext as _

from peergrade.formats import limits
from peergrade.formats.decoding import ENCODINGS
from peergrade.formats.errors import FormatError, Problem
from peergrade.formats.people import Person
from peergrade.formats.rosters import read_roster
from peergrade.formats.tables import read_table


class Command(BaseCommand):
    help = "Read a roster (CSV, TSV or XLSX) and list its people and problems. Changes nothing."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--json", action="store_true", help="print JSON")
        parser.add_argument("--encoding", choices=ENCODINGS, help="if accents come out wrong")
        parser.add_argument("--sheet", help="the sheet of a workbook; default: the first")

    def handle(self, *args: Any, **options: Any) -> None:
        people, problems = _read(options["file"], options["encoding"], options["sheet"])
        if options["json"]:
            found = [person.as_dict() for person in people]
            result = {"people": found, "problems": [asdict(problem) for problem in problems]}
            self.stdout.write(json.dumps(result, indent=2))
        else:
            for person in people:
                self.stdout.write("\t".join(f"{k}={v}" for k, v in person.as_dict().items()))
            for problem in problems:
                place = f"{options['file']}:{problem.row}" if problem.row else options["file"]
                self.stdout.write(f"{place}: {problem.severity}: {problem.message}")
        if errors := [problem for problem in problems if problem.severity == "error"]:
            raise CommandError(
                _("The roster cannot be imported. %(why)s") % {"why": errors[0].message}
            )


def _read(
    path: Path, encoding: str | None, sheet: str | None
) -> tuple[tuple[Person, ...], tuple[Problem, ...]]:
    try:
        with path.open("rb") as file:
            data = file.read(limits.TABLE_BYTES + 1)
        roster = read_roster(read_table(data, encoding=encoding, sheet=sheet))
    except (OSError, FormatError) as error:
        return (), (Problem(None, str(error)),)
    return roster.people, roster.problems
