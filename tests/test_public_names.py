"""A program written against a release keeps working. Names may be added, but not taken away."""

import csv
import json
from argparse import ArgumentParser
from pathlib import Path

import numpy as np
import pytest
import time_machine

from spassign.cli import main as spassign
from tests.releases import public_names
from tests.releases.kept import RELEASES, upgraded_folder
from tests.releases.public_names import breaks
from tests.releases.school import School, day
from tests.services import ROOT


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, django_db_blocker):
    with django_db_blocker.unblock(), time_machine.travel(day(3)), upgraded_folder(request.param):
        yield json.loads((request.param / "public_names.json").read_text())


def test_every_public_name_and_default_of_a_release_is_kept(release):
    # The parser leaves this default to the command, so the next test holds it.
    del release["kept"]["spassign grade --reference default"]
    found = breaks(release, public_names.describe(School(), ROOT))
    assert not found, "\n".join(found)


def test_the_grade_command_ranks_within_subsets_by_default(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savez("class.npz", similarity=np.random.default_rng(0).random((12, 12)))
    assert spassign(["assign", "class.npz", "--subsets", "4", "-o", "pairs.csv"]) == 0
    lines = csv.DictReader(Path("pairs.csv").read_text("utf-8-sig").splitlines())
    pairs = [line for line in lines if line["role"] == "reviewer"]
    rows = (f"{pair['person']},{pair['submission']},{n}\n" for n, pair in enumerate(pairs))
    Path("reviews.csv").write_text("reviewer,submission,score\n" + "".join(rows))

    def grades(*flags):
        assert spassign(["grade", "pairs.csv", "reviews.csv", *flags]) == 0
        return capsys.readouterr().out

    capsys.readouterr()
    assert grades() == grades("--reference", "subset") != grades("--reference", "class")


def described(describe, thing):
    names = {"kept": {}, "required": {}}
    describe(names, "f", thing)
    return names


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (lambda a, b=1, d=0, *, c=2, e=3: None, None),
        (lambda a=0, b=1, c=2: None, None),
        (lambda a, b=1: None, "f(c) is gone"),
        (lambda x, b=1, *, c=2: None, "f(a) is gone"),
        (lambda a, b=5, *, c=2: None, "f(b) default was 1, and is 5"),
        (lambda a, d=0, b=1, *, c=2: None, "f(b) position was 1, and is 2"),
        (lambda a, b=1, *, c=2, d: None, "f now requires d"),
    ],
)
def test_a_function_may_only_gain_optional_arguments(changed, complaint):
    functions = (lambda a, b=1, *, c=2: None, changed)
    found = breaks(*(described(public_names.describe_function, each) for each in functions))
    assert complaint in found if complaint else found == []


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        ({"file": {"nargs": "?"}, "--seed": {"default": 0}, "--new": {}}, None),
        ({"file": {}, "--random-seed": {"default": 0}}, "f --seed is gone"),
        ({"file": {}, "--seed": {"default": 1}}, "f --seed default was 0, and is 1"),
        ({"file": {}, "--seed": {"default": 0}, "other": {}}, "f now requires argument 2"),
    ],
)
def test_a_command_may_only_gain_optional_arguments(changed, complaint):
    def command(arguments):
        parser = ArgumentParser()
        for name, options in arguments.items():
            parser.add_argument(name, **options)
        return described(public_names.describe_command, parser)

    found = breaks(command({"file": {}, "--seed": {"default": 0}}), command(changed))
    assert complaint in found if complaint else found == []
