import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from spassign.assignment import assign
from spassign.cli import main
from spassign.grading import Target, grade

IDS = ["007", "7", "1e3", "=1+1", "-2", "@ana", "'=x", "O'Neil, Zoë", "NA", "b", "c", "d"]
SIMILARITY = np.random.default_rng(0).random((12, 12)).round(3)
QUICK = "--load 2 --method random"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(
        "matrix.csv", [["", *IDS], *([who, *row] for who, row in zip(IDS, SIMILARITY, strict=True))]
    )


@pytest.fixture
def run(capsys):
    def run(command, status=0):
        actual = main(command.split())
        captured = capsys.readouterr()
        assert actual == status, captured.err
        return captured

    return run


def save(name, rows):
    guard = {"'=x": "''=x"}  # As the command writes it.
    with Path(name).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([guard.get(cell, cell) for cell in row] for row in rows)


def load(name):
    return list(csv.DictReader(io.StringIO(Path(name).read_text(encoding="utf-8-sig"))))


def pairs_in(name, role="reviewer"):
    rows = [(row["person"], row["submission"]) for row in load(name) if row["role"] == role]
    return {tuple(cell.removeprefix("'") for cell in row) for row in rows}


def save_reviews(result):
    reviews = np.column_stack([result.pairs, np.arange(len(result.pairs)) % 5])
    rows = ([IDS[reviewer], IDS[submission], score] for reviewer, submission, score in reviews)
    save("reviews.csv", [["reviewer", "submission", "score"], *rows])
    return reviews, result.reviewer_subset, result.submission_subset


@pytest.mark.parametrize("stored", ["assignment.csv", "assignment.npz"])
def test_each_output_feeds_the_next_command_and_equals_the_library(run, stored):
    run(f"assign matrix.csv {QUICK} --seed 4 -o {stored}")
    assert "Also checked: load" in run(f"verify {stored} --load 2").out
    tables = save_reviews(assign(SIMILARITY, load=2, method="random", seed=4))
    report = run(f"grade {stored} reviews.csv --ties lottery --seed 4 --audit -o grades.csv").err
    expected = grade(*tables, ties="lottery", seed=4)
    rows = load("grades.csv")
    assert [row["submission"].removeprefix("'") for row in rows] == IDS
    assert [row["letter"] for row in rows] == list(expected.letters)
    assert [float(row["score"]) for row in rows] == expected.scores.tolist()
    assert report.count("0 of its own grades moved") == 6


def test_grading_options_reach_the_library(run):
    run(f"assign matrix.csv {QUICK} --spot-checks 2 -o a.csv")
    tables = save_reviews(assign(SIMILARITY, load=2, method="random"))
    checked = [label for _, label in pairs_in("a.csv", "spot-check")]
    save("staff.csv", [["submission", "score"], *([label, 1] for label in checked)])
    flags = "--aggregate calibrated --reference class --spot-checks staff.csv --scale 0 4"
    run(f"grade a.csv reviews.csv {flags} --target 3 1 -o grades.npz")
    checks = [(IDS.index(label), 1) for label in checked]
    expected = grade(*tables, Target(3, 1), "class", "calibrated", spot_checks=checks, scale=(0, 4))
    assert len(checks) == 2
    np.testing.assert_allclose(np.load("grades.npz")["points"], expected.points)
    printed = run("grade a.csv reviews.csv --curve =A=100% --points =A=4 --subset 1").out
    assert [line.split(",")[-2:] for line in printed.splitlines()[1:]] == [["'=A", "4"]] * 6


def test_no_id_can_run_as_a_formula(run):
    run(f"assign matrix.csv {QUICK} -o a.csv")
    assert not [cell for row in load("a.csv") for cell in row.values() if cell[0] in "=+-@"]


def test_unreviewed_work_is_left_blank(run):
    run(f"assign matrix.csv {QUICK} -o a.csv")
    save("reviews.csv", [["reviewer", "submission", "score"], [*min(pairs_in("a.csv")), ""]])
    printed = run("grade a.csv reviews.csv")
    assert printed.out.splitlines()[1].endswith(",0,,,,")
    assert "staff to grade: 12" in printed.err


def test_authors_are_matched_by_id_not_by_position(run):
    rows = ([who, *row[::-1]] for who, row in zip(IDS, SIMILARITY, strict=True))
    save("reversed.csv", [["id", *IDS[::-1]], *rows])
    run(f"assign reversed.csv {QUICK} -o a.csv")
    assert pairs_in("a.csv", "author") == {(who, who) for who in IDS}


def test_every_form_of_similarity_gives_the_same_optimum(run):
    np.savez("dense.npz", similarity=SIMILARITY, rating=np.zeros(12))
    np.savez("factors.npz", a=SIMILARITY, b=np.eye(12))
    sparse.save_npz("sparse.npz", sparse.csr_array(SIMILARITY))
    np.savetxt("bare.csv", SIMILARITY, delimiter=",")
    rows = ([IDS[i], IDS[j], value] for (i, j), value in np.ndenumerate(SIMILARITY))
    save("list.csv", [["reviewer", "submission", "similarity"], *rows])
    optimum = assign(SIMILARITY, load=2, method="random").optimum
    for name in ("dense.npz", "factors.npz", "sparse.npz", "bare.csv", "list.csv"):
        assert f" of {optimum:.3f} with no subsets" in run(f"assign {name} {QUICK}").err


def test_side_tables_set_teams_conflicts_loads_and_reserves(run):
    teams = [(f"s{index}", f"team{index // 2}") for index in range(10)]
    save("bids.csv", [["reviewer", "submission", "similarity"], ["s0", "team1", 5]])
    save("teams.csv", [["author", "submission"], *teams])
    save("barred.csv", [["reviewer", "submission"], ["s0", "team1"]])
    save("people.csv", [["reviewer", "reserve", "max_load"], ["ta", "yes", 5], ["s9", "", 0]])
    save("work.csv", [["submission", "load", "balance"], ["team4", 1, 70]])
    tables = "--authorship teams.csv --conflicts barred.csv --reviewers people.csv"
    tables += " --submissions work.csv --load 2 --max-load 2"
    run(f"assign bids.csv {tables} -o a.csv")
    pairs = pairs_in("a.csv")
    assert pairs_in("a.csv", "author") == set(teams)
    assert len(pairs) == 9
    assert ("s0", "team1") not in pairs
    assert "s9" not in dict(pairs)


def test_an_earlier_assignment_is_avoided_by_author(run):
    rows = ([who, *row] for who, row in zip(IDS, SIMILARITY, strict=True))
    save("earlier.csv", [["", *(f"essay {who}" for who in IDS)], *rows])
    run(f"assign earlier.csv {QUICK} -o first.csv")
    run(f"assign matrix.csv {QUICK} --avoid first.csv -o second.csv")
    earlier = {(who, essay.removeprefix("essay ")) for who, essay in pairs_in("first.csv")}
    assert not earlier & pairs_in("second.csv")


def test_assigning_options_reach_the_library(run):
    flags = "--load 2 --min-subsets 3 --no-mutual --objective maxmin --max-authored 1"
    report = run(f"assign matrix.csv {flags} -o a.csv").err
    pairs = pairs_in("a.csv")
    assert not pairs & {pair[::-1] for pair in pairs}
    assert "in 3 subsets of 4" in report
    assert "The option maxmin cost" in report


def test_compare_recommends_one_method(run):
    run("assign matrix.csv --load 1 --compare -o methods.csv")
    assert [row["recommended"] for row in load("methods.csv")].count("yes") == 1


def test_verify_names_a_pair_that_was_edited_in(run):
    run(f"assign matrix.csv {QUICK} -o a.csv")
    subset = next(row["person_subset"] for row in load("a.csv") if row["person"] == "b")
    with Path("a.csv").open("a") as file:
        file.write(f"b,reviewer,b,{subset},{subset}\n")
    assert "Reviewer 'b' is assigned submission 'b', inside" in run("verify a.csv", status=1).err


@pytest.mark.parametrize(
    ("command", "table", "status", "message"),
    [
        ("assign missing.csv", "", 2, "missing.csv: No such file"),
        ("assign t.csv", "", 2, "t.csv is empty"),
        ("assign t.csv", ",a,b\na,1,nan\nb,1,1", 2, "line 2: expected a finite number"),
        ("assign t.csv", ",a,b\na,1\nb,1,1", 2, "line 2: expected 3 cells"),
        ("assign t.csv", "a,b\n0.5,1\n1,0", 2, "first column must hold ids"),
        ("assign t.csv", ",a,a\na,1,1\nb,1,1", 2, "Two submissions have the id 'a'"),
        ("assign t.csv", ",a,c\na,1,1\nb,1,1", 2, "its author is unknown"),
        ("assign t.csv", "reviewer,submission,similarity\na,b,1\na,b,2", 2, "repeats"),
        ("assign t.csv", "n/a,0.1,0.2\n0.3,0.4,0.5\n0.6,0.7,0.8", 2, "line 1: this is a header"),
        ("assign t.csv", ",a,b\na,1,1\nb,1,1\nTotal,2,2", 2, "'Total' has no submission"),
        ("assign t.npz", "", 2, "not an npz file"),
        ("assign matrix.csv --conflicts t.csv", "reviewer,submission\nz,b", 2, "no reviewer 'z'"),
        ("assign matrix.csv --reviewers t.csv", "reviewer,max_load\nb,1", 2, "has no max_load"),
        ("assign matrix.csv --load 12", "", 3, "load"),
        ("assign matrix.csv --load many", "", 2, "invalid int value"),
        ("grade a.csv t.csv", "reviewer,submission,score\nb,b,1", 2, "'b' was not assigned"),
        ("grade a.csv t.csv", "reviewer,score", 2, "header row with reviewer, submission, score"),
        ("grade a.csv t.csv --curve A=0.5,A=0.5", "", 2, "each letter once"),
        ("grade a.csv t.csv --subset 9", "", 2, "no subset 9"),
    ],
)
def test_a_failure_is_one_line_and_writes_nothing(run, command, table, status, message):
    if command.startswith("grade"):
        run(f"assign matrix.csv {QUICK} -o a.csv")
    for name, text in (("t.csv", table), ("t.npz", table), ("out.csv", "earlier work")):
        Path(name).write_text(text)
    before = set(Path().iterdir())
    printed = run(f"{command} -o out.csv", status)
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert (Path("out.csv").read_text(), set(Path().iterdir())) == ("earlier work", before)


def test_an_input_is_never_overwritten(run):
    assert "one of the inputs" in run("assign matrix.csv -o ./matrix.csv", status=2).err


def test_progress_shows_only_on_a_terminal(run, monkeypatch):
    assert "% |" not in run(f"assign matrix.csv {QUICK}").err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "0% |" in run(f"assign matrix.csv {QUICK}").err


@pytest.mark.slow
def test_it_runs_as_a_module():
    command = [sys.executable, "-m", "spassign", "verify", "missing.json"]
    finished = subprocess.run(
        command, capture_output=True, text=True, cwd=Path(__file__).parents[3], check=False
    )
    assert (finished.returncode, finished.stderr[:22]) == (2, "spassign: missing.json")


def test_an_author_whom_a_list_of_similarities_lacks_is_noted(run):
    save(
        "list.csv",
        [["reviewer", "submission", "similarity"], *([f"p{n}", f"w{n}", 1] for n in range(6))],
    )
    authors = [["author", "submission"], *([f"p{n}", f"w{n}"] for n in range(6))]
    save("authors.csv", authors)
    command = "assign list.csv --load 1 --authorship authors.csv"
    assert "Misspelt" not in run(command).err
    save("authors.csv", [*authors[:-1], ["q5", "w5"]])
    assert "Ids with no similarity: 1, such as 'q5'" in run(command).err


@pytest.mark.parametrize("name", ["a.csv", "a.npz"])
def test_grading_uses_the_assignments_seed_and_only_its_spot_checks(run, name):
    run(f"assign matrix.csv {QUICK} --seed 7 --spot-checks 2 -o {name}")
    save_reviews(assign(SIMILARITY, load=2, method="random", seed=7))
    command = f"grade {name} reviews.csv --ties lottery"
    assert run(command).out == run(f"{command} --seed 7").out != run(f"{command} --seed 0").out
    save("staff.csv", [["submission", "score"], *([who, 1] for who in IDS[:3])])
    checked = f"{command} --aggregate calibrated --spot-checks staff.csv"
    assert "was not drawn" in run(checked, status=2).err


def test_a_cap_gets_a_seed_that_nobody_can_guess_unless_one_is_given(run):
    def seed(flags):
        said = run(f"assign matrix.csv --method many --load 2 {flags} -o a.csv").err
        assert ("chance of at most 0.25, and no two" in said) == ("chance" in flags)
        return load("a.csv")[0]["seed"]

    capped = "--max-chance 1/4 --no-mutual"
    assert seed(capped) != seed(capped)
    assert (seed(f"{capped} --seed 0"), seed("")) == ("0", "0")
    assert "0.25, 1/4 or 25%" in run("assign matrix.csv --max-chance often", 2).err
    assert "0.18" in run("assign matrix.csv --method many --load 2 --max-chance 5%", 3).err


def test_a_flag_may_stand_between_the_two_files_of_grade(run):
    run(f"assign matrix.csv {QUICK} -o a.csv")
    save_reviews(assign(SIMILARITY, load=2, method="random"))
    assert (
        run("grade a.csv --no-curve reviews.csv").out
        == run("grade a.csv reviews.csv --no-curve").out
    )


@pytest.mark.parametrize("listed", [0, 10, 12])
def test_submissions_that_the_authorship_leaves_out_are_named(run, listed):
    save("authors.csv", [["author", "submission"], *([who, who] for who in IDS[:listed])])
    said = run(f"assign matrix.csv --authorship authors.csv {QUICK}").err
    assert (f"no author: {12 - listed} (" in said) == ("'c', 'd')" in said) == (listed < 12)


def test_an_author_is_found_by_an_id_in_another_letter_case(run):
    save("cased.csv", [["", *"DCBA"], *([who, 1, 2, 3, 4] for who in "abcd")])
    run("assign cased.csv --load 1 --method random -o a.csv")
    assert sorted(pairs_in("a.csv", "author")) == list(zip("abcd", "ABCD", strict=True))
