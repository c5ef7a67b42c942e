"""The manual's examples run, its links lead somewhere, and it names every setting."""

import csv
import doctest
import re
import shlex
from inspect import isfunction
from pathlib import Path

import pytest

import spassign
from peergrade.conf import SETTING_NAMES
from spassign import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.django_db
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    try:
        for example in examples(page):
            exec(compile(example, page.name, "exec"), names)
    finally:
        # An example's signal receivers are held weakly, and go with its names.
        names.clear()


def test_the_commands_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("expertise.csv").write_text(
        "\n".join(",".join(str(i * j % 5) for j in range(8)) for i in range(8))
    )
    assign, *others = re.findall(
        r"^spassign (.+)", (ROOT / "docs/spassign.md").read_text(), re.MULTILINE
    )
    assert cli.main(shlex.split(assign)) == 0
    rows = csv.DictReader(Path("assignment.csv").read_text().splitlines())
    reviews = [
        f"{row['person']},{row['submission']},7" for row in rows if row["role"] == "reviewer"
    ]
    Path("reviews.csv").write_text("\n".join(["reviewer,submission,score", *reviews]))
    Path("table.csv").write_text("\n".join(["reviewer,author,score", *reviews]))
    assert [cli.main(shlex.split(command)) for command in others] == [0, 0, 0]
    assert len(Path("grades.csv").read_text().splitlines()) == 1 + 8


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_setting_is_documented():
    manual = (ROOT / "docs/host.md").read_text()
    assert set(re.findall(r"^\| `(PEERGRADE_\w+)`", manual, re.MULTILINE)) == set(SETTING_NAMES)


@pytest.mark.parametrize(
    "name", [each for each in spassign.__all__ if isfunction(getattr(spassign, each))]
)
def test_each_public_function_has_an_example_that_runs(name):
    (example,) = doctest.DocTestFinder().find(getattr(spassign, name), globs={})
    results = doctest.DocTestRunner().run(example)
    assert results.attempted > 0
    assert results.failed == 0
