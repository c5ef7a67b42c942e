"""What each command does. Results go to the output, and words for a person to standard error."""

import json
import secrets
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from spassign.assignment import assign
from spassign.bundle import Bundle
from spassign.checker import Verdict, verify
from spassign.cli import files, reports, table
from spassign.cli.names import Names
from spassign.cli.problem import read_constraints, read_problem
from spassign.cli.reviews import read_reviews, read_spot_checks
from spassign.cli.stored import StoredAssignment
from spassign.comparison import compare
from spassign.errors import InvalidInput
from spassign.grading import DEFAULT_CURVE, Target, audit, draw_spot_checks, grade, grade_table
from spassign.inputs import as_integer

DONE, CHECK_FAILED, BAD_INPUT, INFEASIBLE = range(4)
MOST_PROBLEMS = 50
FULLY_AUDITED_SUBSETS = 25  # Beyond this, a trial grades only one other subset again.


def run_assign(options: Namespace) -> int:
    _check_output(options)
    as_integer(options.spot_checks, "--spot-checks")
    if options.compare and (options.method or options.subsets or files.is_npz(options.output)):
        raise InvalidInput("--compare tries every --method and --subsets, and writes only CSV.")
    if options.max_chance is not None and "has_seed" not in options:
        # A cap is on the chance over the seed, so whoever could guess it could beat the cap.
        options.seed = secrets.randbits(48)
    similarity, names, keywords = read_problem(options)
    if names.unscored:
        examples = ", ".join(map(repr, names.unscored[:5]))
        _say(f"Ids with no similarity: {len(names.unscored)}, such as {examples}. Misspelt?")
    passed_on = "seed", "min_subsets", "max_authored", "objective", "max_chance", "loosen"
    keywords |= {name: getattr(options, name) for name in passed_on}
    keywords["mutual"] = not options.no_mutual
    if options.compare:
        with names.in_errors(), _progress_bar() as progress:
            comparison = compare(similarity, progress=progress, **keywords)
        files.write(options.output, reports.comparison_csv(comparison))
        return DONE
    keywords |= {"method": options.method or "auto", "subsets": options.subsets}
    with names.in_errors(), _progress_bar() as progress:
        result = assign(similarity, progress=progress, **keywords)
    stored = StoredAssignment(
        names=names,
        reviewer_subset=result.reviewer_subset,
        submission_subset=result.submission_subset,
        authored=np.column_stack(keywords["authorship"].nonzero()),
        pairs=result.pairs,
        spot_checks=draw_spot_checks(
            result.submission_subset, options.spot_checks, seed=options.seed
        ),
        seed=options.seed,
    )
    if not (verdict := _check(stored, keywords)):
        return _report(verdict, names)
    files.write(
        options.output, stored.to_npz() if files.is_npz(options.output) else stored.to_csv()
    )
    _say(*reports.assignment_summary(result))
    return DONE


def run_grade(options: Namespace) -> int:
    _check_output(options)
    if options.reviews is None:
        return _grade_table(options)
    if options.teams:
        raise InvalidInput("--teams is for reviews with no assignment file, which has its own.")
    stored = StoredAssignment.read(options.assignment, options.encoding)
    if not (verdict := _check(stored, {})):
        return _report(verdict, stored.names)
    if options.subset is not None and options.subset not in stored.submission_subset:
        raise InvalidInput(f"{options.assignment} has no subset {options.subset}.")
    if options.reference is None and _has_tiny_subsets(stored):
        _say("These subsets are too small to curve by themselves. Add --reference class.")
    reviews, published = read_reviews(options.reviews, options.encoding, stored)
    tables = reviews, stored.reviewer_subset, stored.submission_subset
    keywords = {**_grading_options(options, stored), "published": published}
    with stored.names.in_errors():
        grades = grade(*tables, **keywords)
    if options.audit:
        low, high = options.scale or (None, None)
        many = stored.submission_subset.max() >= FULLY_AUDITED_SUBSETS
        outcome = audit(*tables, low=low, high=high, witnesses=1 if many else None, **keywords)
        _say(*reports.audit_summary(outcome))
        if not outcome.ok:
            return CHECK_FAILED
    shown = np.full(len(stored.submission_subset), True)
    if options.subset is not None:
        shown = stored.submission_subset == options.subset
    npz = files.is_npz(options.output)
    files.write(
        options.output,
        reports.grades_npz(grades, stored) if npz else reports.grades_csv(grades, stored, shown),
    )
    _say(*reports.grades_summary(grades, shown, len(stored.pairs) - len(reviews)))
    return DONE


def _has_tiny_subsets(stored: StoredAssignment) -> bool:
    """Whether a subset has on average fewer submissions than a curve has letters."""
    subsets = stored.submission_subset
    return len(subsets) < len(DEFAULT_CURVE) * len(np.unique(subsets))


def _grade_table(options: Namespace) -> int:
    misplaced = {
        "--reference subset": options.reference == "subset",
        "--subset": options.subset is not None,
        "--spot-checks": options.spot_checks,
        "npz": files.is_npz(options.output) or files.is_npz(options.assignment),
    }
    for name in filter(misplaced.get, misplaced):
        raise InvalidInput(f"{name} needs the file that assign wrote, and the reviews after it.")
    keywords = {**_curve_options(options), "seed": options.seed or 0}
    homeworks = table.read_table(options.assignment, options.teams, options.encoding)
    results = {name: grade_table(*given, **keywords) for name, given in homeworks.items()}
    _say(*table.table_summary(results))
    if not all(result.audit for result in results.values()):
        return CHECK_FAILED
    files.write(options.output, table.table_csv(results))
    return DONE


def run_verify(options: Namespace) -> int:
    if options.file.suffix.lower() == ".json":
        return _verify_bundle(options)
    stored = StoredAssignment.read(options.file, options.encoding)
    keywords = read_constraints(options, stored.names, {})
    if not (verdict := _check(stored, keywords)):
        return _report(verdict, stored.names)
    checked = [name for name in ("load", "max_load", "conflicts") if name in keywords]
    print(
        f"OK: none of the {len(stored.pairs):,} pairs is repeated or inside a subset, and authors "
        "share their work's subset.",
        *([f"Also checked: {', '.join(checked)}."] if checked else []),
    )
    return DONE


def _verify_bundle(options: Namespace) -> int:
    for name in ("load", "max_load", "authorship", "conflicts", "reviewers", "submissions"):
        if getattr(options, name) is not None:
            raise InvalidInput(f"--{name.replace('_', '-')} does not apply to a bundle.")
    try:
        data = json.loads(options.file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"{options.file} is not JSON: {error}.") from None
    bundle = Bundle.from_dict(data)
    if not (verdict := bundle.verify()):
        return _report(verdict, Names())
    grades = "It states no grades." if bundle.grades is None else "Every grade is as stated."
    print(
        f"OK: {len(bundle.pairs):,} pairs, none inside a subset, and {len(bundle.reviews):,} "
        f"reviews, all assigned. {grades} No subset's reviews can move its own grades."
    )
    return DONE


def _check(stored: StoredAssignment, keywords: dict[str, Any]) -> Verdict:
    limits = {name: keywords.get(name) for name in ("load", "max_load", "conflicts")}
    authorship = keywords.get("authorship", stored.names.mask(stored.authored))
    return verify(stored, authorship=authorship, **limits)


def _report(verdict: Verdict, names: Names) -> int:
    _say(*map(names.spell, verdict.problems[:MOST_PROBLEMS]))
    _say(f"spassign: The check failed. Problems found: {len(verdict.problems):,}.")
    return CHECK_FAILED


def _say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def _check_output(options: Namespace) -> None:
    paths = [path for name, path in vars(options).items() if name != "output"]
    files.check_output(options.output, [path for path in paths if isinstance(path, Path)])


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, float], None]]:
    layout = "{desc:<9} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None) as bar:  # Terminals only.

        def progress(stage: str, fraction: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(fraction - bar.n)

        yield progress


def _curve_options(options: Namespace) -> dict[str, Any]:
    passed_on = "curve", "points", "floors", "aggregate", "ties", "scale"
    keywords = {name: getattr(options, name) for name in passed_on}
    if options.target or options.no_curve:
        keywords["curve"] = Target(*options.target) if options.target else None
    return keywords


def _grading_options(options: Namespace, stored: StoredAssignment) -> dict[str, Any]:
    keywords = _curve_options(options)
    keywords["reference"] = options.reference or "subset"
    keywords["subset"] = options.subset
    keywords["seed"] = stored.seed if options.seed is None else options.seed
    if options.spot_checks:
        if options.aggregate != "calibrated":
            raise InvalidInput("--spot-checks count only with --aggregate calibrated.")
        keywords["spot_checks"] = read_spot_checks(options.spot_checks, options.encoding, stored)
    return keywords
