import csv
import io

import numpy as np
import pytest

from benchmarks.simulated_class import simulate
from benchmarks.small_classes import letter_differences, on_real_homeworks
from spassign import InvalidInput, grade, grade_table
from spassign.cli import main
from tests.needs import dataset


def named_reviews(seed, students=12):
    case = simulate(students, students, np.random.default_rng(seed))
    return [(f"s{who:02.0f}", f"s{whom:02.0f}", round(score)) for who, whom, score in case.reviews]


def grade_of(result, author):
    at, grades = result.authors.index(author), result.grades
    return grades.scores[at], grades.percentiles[at], grades.letters[at]


def test_a_table_is_graded_as_a_subset_for_each_author_is():
    case = simulate(20, 20, np.random.default_rng(0))
    result = grade_table((f"{a:02.0f}", f"{b:02.0f}", score) for a, b, score in case.reviews)
    expected = grade(case.reviews, case.subsets, case.subsets, reference="class")
    assert result.grades.letters.tolist() == expected.letters.tolist()
    assert result.grades.percentiles.tolist() == expected.percentiles.tolist()
    assert result.audit.ok
    assert len(result.audit.trials) == 60
    assert all(trial.moved_elsewhere for trial in result.audit.trials if trial.change == "removed")


@pytest.mark.parametrize("seed", range(8))
def test_no_rows_of_a_teams_can_move_its_grade(seed):
    rows, teams = named_reviews(seed), {"s03": "red", "s07": "red"}
    others = list({(who, teams.get(whom, whom)): (who, whom, n) for who, whom, n in rows}.values())
    others = [row for row in others if row[0] not in teams]
    # They also invent authors, who would shift every position, and praise each other.
    theirs = [("s03", "a ghost", 9), ("s07", "s00", -9), ("s07", "s03", 9), ("s03", "b ghost", 9)]
    options = {"ties": "lottery", "seed": seed}
    silent, busy = (grade_table(each, teams, **options) for each in (others, theirs + others))
    assert grade_of(silent, "s03") == grade_of(busy, "s03") == grade_of(busy, "s07")
    assert grade_of(silent, "s00") != grade_of(busy, "s00")
    assert (silent.own_reviews, busy.own_reviews) == (0, 1)


def test_a_teams_work_may_go_by_the_teams_name():
    teams = {"a": "red", "b": "red", "c": "blue"}
    result = grade_table([("c", "red", 8), ("a", "blue", 6), ("b", "c", 4)], teams, curve=None)
    assert dict(zip(result.authors, result.grades.points, strict=True)) == {"a": 8, "b": 8, "c": 5}


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("a", "b", 1), ("a", "b", 2)], {}, "'a' reviews the work of 'b' twice"),
        ([("a", "b")], {}, "Row 0 of reviews"),
        ([("a", "b", "7")], {}, "Row 0 of reviews"),
        ([("a", "b", 11)], {"scale": (0, 10)}, "'a' gave 'b' 11, outside the scale"),
    ],
)
def test_bad_rows_name_their_cause(rows, options, message):
    with pytest.raises(InvalidInput, match=message):
        grade_table(rows, **options)


def test_the_command_grades_each_homework_of_a_table_by_itself(tmp_path, capsys):
    path, teams = tmp_path / "reviews.csv", tmp_path / "teams.csv"
    rows = ["1,c,a,9", "1,a,c,5", "1,b,a,10", "1,b,c,", "2,c,b,4", "2,a,c,7"]
    path.write_text("\n".join(["Homework,Reviewer,Author,Score", *rows]))
    teams.write_text("person,team\na,red\nb,red\n")
    assert main(["grade", str(path), "--teams", str(teams), "--no-curve"]) == 0
    printed = capsys.readouterr()
    assert [
        (row["homework"], row["author"], row["points"])
        for row in csv.DictReader(io.StringIO(printed.out))
    ] == [
        ("1", "a", "9"),
        ("1", "b", "9"),
        ("1", "c", "5"),
        ("2", "a", "4"),
        ("2", "b", "4"),
        ("2", "c", "7"),
    ]
    assert "left out: 1." in printed.err
    assert "Their own grade moved in 0" in printed.err


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("reviewer,submission,score\na,b,1", [], "needs a header row with reviewer, author"),
        ("reviewer,author,score\na,b,1\na,b,2", [], "line 3: this repeats the review of line 2"),
        ("reviewer,author,score\na,b,", [], "no review with a score"),
        ("reviewer,author,team,score\na,b,x,1\nc,b,y,1", [], "'b' is in both 'x' and 'y'"),
        ("reviewer,author,score\na,b,1", ["--reference", "subset"], "needs the file that assign"),
    ],
)
def test_the_command_names_what_is_wrong_with_a_table(tmp_path, capsys, text, flags, message):
    (tmp_path / "reviews.csv").write_text(text)
    assert main(["grade", str(tmp_path / "reviews.csv"), *flags]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_letters_in_generated_classes_are_nearly_an_ordinary_curves():
    shares = letter_differences(30, 30, classes=100)
    assert shares["class vs ordinary"] <= 0.025
    assert shares["class outscored"] <= 0.003


def test_letters_in_real_homeworks_are_nearly_an_ordinary_curves():
    unlike, outscored = on_real_homeworks(dataset("classroom/reviews.csv"))
    assert unlike <= 0.015
    assert outscored <= 0.002


@pytest.mark.parametrize("spelling", ["BEN", "ben.", "\uff42en"])
def test_the_command_refuses_one_person_under_two_spellings(spelling, tmp_path, capsys):
    table = tmp_path / "reviews.csv"
    table.write_text(f"reviewer,author,score\nann,ben,7\n{spelling},ann,8\n", encoding="utf-8")
    assert main(["grade", str(table)]) != 0
    assert "looks like 'ben'" in capsys.readouterr().err


@pytest.mark.parametrize(("row", "first"), [("Ben,red", "ben"), ("ben,Red", "red")])
def test_a_misspelt_row_of_the_teams_cannot_let_a_teammates_review_count(
    row, first, tmp_path, capsys
):
    table, teams = tmp_path / "reviews.csv", tmp_path / "teams.csv"
    table.write_text("reviewer,author,score\nben,ann,10\ncy,ann,5\nann,cy,7\n")
    teams.write_text(f"person,team\nann,red\n{row}\n")
    assert main(["grade", str(table), "--teams", str(teams)]) == 2
    assert f"looks like {first!r}" in capsys.readouterr().err
