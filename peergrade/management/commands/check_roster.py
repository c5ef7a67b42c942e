"""Show who a roster file holds, without touching the database."""

import json
from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import asdict, replace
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
        parser.add_argument(
            "--details", action="store_true", help="also give sections and the ignored columns"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        people, problems, ignored = _read(options["file"], options["encoding"], options["sheet"])
        if not options["details"]:
            people, ignored = [replace(person, section="") for person in people], []
        if options["json"]:
            found = [person.as_dict() for person in people]
            result = {"people": found, "problems": [asdict(problem) for problem in problems]}
            details = {"ignored_columns": ignored} if options["details"] else {}
            self.stdout.write(json.dumps({**result, **details}, indent=2))
        else:
            for person in people:
                self.stdout.write("\t".join(f"{k}={v}" for k, v in person.as_dict().items()))
            for problem in problems:
                place = f"{options['file']}:{problem.row}" if problem.row else options["file"]
                self.stdout.write(f"{place}: {problem.severity}: {problem.message}")
            for heading in ignored:
                self.stdout.write(f"{options['file']}: ignored: {heading}")
        if errors := [problem for problem in problems if problem.severity == "error"]:
            raise CommandError(
                _("The roster cannot be imported. %(why)s") % {"why": errors[0].message}
            )


def _read(
    path: Path, encoding: str | None, sheet: str | None
) -> tuple[Sequence[Person], Sequence[Problem], list[str]]:
    try:
        with path.open("rb") as file:
            data = file.read(limits.TABLE_BYTES + 1)
        table = read_table(data, encoding=encoding, sheet=sheet)
        roster = read_roster(table)
    except (OSError, FormatError) as error:
        return (), (Problem(None, str(error)),), []
    return roster.people, roster.problems, [table.label(column) for column in roster.ignored]
