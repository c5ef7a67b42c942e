"""The command's options and help."""

import argparse
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NoReturn

from spassign.assignment import METHODS
from spassign.cli import commands
from spassign.errors import InvalidInput
from spassign.grading import DEFAULT_CURVE
from spassign.grading.rules import REFERENCES, TIES
from spassign.grading.scores import AGGREGATES

PAIRS = "a CSV with the columns reviewer and submission"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InvalidInput(f"{message}. See '{self.prog} --help'.")


class _Seed(argparse.Action):
    """Store the seed, and note that it was given and is not the default."""

    def __call__(self, parser: object, options: object, value: object, *flag: object) -> None:
        vars(options).update(seed=value, has_seed=True)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Read the command line."""
    parser = build_parser()
    options, rest = parser.parse_known_args(argv)
    # argparse gives up on an optional file as soon as it meets a flag, as in `a.csv --audit r.csv`.
    if rest and getattr(options, "reviews", True) is None and not rest[0].startswith("-"):
        options.reviews = Path(rest.pop(0))
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="spassign",
        description="Peer grading in which nobody's reviews can move their own grade.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input, 3 no assignment exists.",
    )
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, run, add_options, summary in (
        ("assign", commands.run_assign, _assign, "split a class and choose who reviews what"),
        ("grade", commands.run_grade, _grade, "score and curve each subset by itself"),
        ("verify", commands.run_verify, _verify, "check an assignment, or a bundle and its grades"),
    ):
        command = subparsers.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        command.set_defaults(run=run)
        add_options(command)
        command.add_argument("--encoding", help="of CSV files that are not Unicode, such as cp1252")
    return parser


def _assign(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "similarity",
        type=Path,
        help="a CSV matrix with a row for each reviewer, a CSV with the columns reviewer, "
        "submission and similarity, or an npz with similarity, or with the factors a and b",
    )
    _output(parser, 0, "0, or a random one with --max-chance")
    _constraints(parser, "default 3")
    add("--method", choices=METHODS, help="how to split the class (default auto)")
    add("--subsets", type=int, metavar="N", help="how many, for anneal, auto and (at most) many")
    add("--min-subsets", type=int, default=2, metavar="N", help="the fewest that auto may choose")
    add("--max-authored", type=int, metavar="N", help="leave out reviewers who wrote more than N")
    add("--avoid", type=Path, metavar="FILE", help=f"an earlier assignment, or {PAIRS}")
    add("--max-chance", type=chance, metavar="P", help="cap each pair's chance, as 0.25 or 1/4")
    add("--loosen", action="store_true", help="in a small class, use the lowest cap that it allows")
    add("--no-mutual", action="store_true", help="no two people review each other")
    add("--objective", choices=("total", "maxmin"), default="total", help="what to maximise")
    add("--spot-checks", type=int, default=0, metavar="N", help="draw N submissions for staff")
    add("--compare", action="store_true", help="list what each method keeps, and assign nothing")


def _grade(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "assignment",
        type=Path,
        help="the file that assign wrote; or by itself, a CSV with reviewer, author and score",
    )
    add(
        "reviews", type=Path, nargs="?", help="a CSV with reviewer, submission and score, or an npz"
    )
    _output(parser, None, "the assignment's")
    default = ",".join(f"{letter}={share}" for letter, share in DEFAULT_CURVE.items())
    curve = parser.add_mutually_exclusive_group().add_argument
    curve("--curve", type=letters, default=DEFAULT_CURVE, help=f"best first (default {default})")
    curve("--target", type=float, nargs=2, metavar=("MEAN", "SPREAD"), help="curve to these")
    curve("--no-curve", action="store_true", help="give scores and percentiles only")
    add("--points", type=letters, help="each letter's gradebook points, as A=95,B=85,C=75,D=65")
    add("--floors", type=letters, help="never lower a grade: the scores that earn A=90,B=80,C=70")
    add("--teams", type=Path, metavar="FILE", help="with no assignment: a CSV with person and team")
    add(
        "--reference",
        choices=REFERENCES,
        help="whom each is ranked among (default subset; with no assignment always class)",
    )
    add("--aggregate", choices=AGGREGATES, default="mean", help="how reviews become a score")
    add("--ties", choices=TIES, default="better", help="share the better letter, or draw lots")
    add("--spot-checks", type=Path, metavar="FILE", help="a CSV with submission and score")
    add("--scale", type=float, nargs=2, metavar=("LOW", "HIGH"), help="the possible scores")
    add("--subset", type=int, metavar="N", help="grade only this subset")
    add("--audit", action="store_true", help="also test the guarantee on these reviews")


def _verify(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a JSON bundle, or the file that assign wrote")
    _constraints(parser, "checked if given")


def _output(parser: argparse.ArgumentParser, seed: int | None, told: str) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE", help="CSV or .npz (default: print CSV)")
    add(
        "--seed",
        type=int,
        default=seed,
        action=_Seed,
        metavar="N",
        help=f"for every draw (default: {told})",
    )


def _constraints(parser: argparse.ArgumentParser, load_default: str) -> None:
    add = parser.add_argument
    add("--load", type=int, metavar="N", help=f"reviews for each submission ({load_default})")
    add("--max-load", type=int, metavar="N", help="the most reviews that one person does")
    add("--authorship", type=Path, metavar="FILE", help="a CSV with author and submission")
    add("--conflicts", type=Path, metavar="FILE", help=f"forbidden pairs: {PAIRS}")
    add("--reviewers", type=Path, metavar="FILE", help="a CSV with reviewer, max_load, reserve")
    add("--submissions", type=Path, metavar="FILE", help="a CSV with submission, load, balance")


def chance(text: str) -> float:
    """Read 0.25, 1/4 or 25%."""
    try:
        return float(Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text))
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"write it as 0.25, 1/4 or 25%, not {text!r}") from None


def letters(text: str) -> dict[str, float]:
    """Read A=0.2,B=0.8 or A=20%,B=80%."""
    entries = [entry.rpartition("=") for entry in text.split(",")]
    try:
        numbers = {
            letter.strip(): float(Decimal(value[:-1]) / 100 if value.endswith("%") else value)
            for letter, _, value in entries
        }
    except (ValueError, ArithmeticError):
        numbers = {}
    if len(numbers) < len(entries) or "" in numbers:
        raise argparse.ArgumentTypeError(
            f"write each letter once, as LETTER=NUMBER,LETTER=NUMBER, not {text!r}"
        )
    return numbers
