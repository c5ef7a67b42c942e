import random

import pytest

from peergrade.formats.errors import FormatError
from peergrade.formats.people import Person
from peergrade.formats.scores import read_pair_scores, read_topic_scores
from peergrade.formats.tables import read_table, write_csv
from tests.peergrade.formats.samples import CLASS, rows_of


@pytest.mark.parametrize(
    "text",
    [
        "Name;Login;Tides;Moons\nInes;ivarga;4,5;0\nKim;lee;;2",
        ",Login,Tides,Moons\n,ivarga,4.5,0\n,lee,,2",
        "Student ID,Topic,Rating\n00417,Tides,4.5\n00417,Moons,0\n00419,MOONS,2\n00419,Tides,",
    ],
)
def test_topic_scores_wide_and_long(text):
    result = read_topic_scores(read_table(text), CLASS)
    assert (result.topics, result.problems) == (("Tides", "Moons"), ())
    assert result.scores == {1: {"Tides": 4.5, "Moons": 0}, 3: {"Moons": 2}}


def test_a_column_of_remarks_is_no_topic():
    result = read_topic_scores(read_table("Login,Tides,Remarks\nlee,2,away in week 3"), CLASS)
    assert (result.scores, result.errors) == ({3: {"Tides": 2}}, ())
    assert "Remarks" in result.warnings[0].message


def test_problems_in_topic_scores():
    text = "Login,Topic,Score\nlee,a,1\nlee,a,2\nlee,b,high\nlee,,1\nstranger,a,1"
    result = read_topic_scores(read_table(text), CLASS)
    assert (rows_of(result.errors), rows_of(result.warnings)) == ([3, 4, 5], [6])


@pytest.mark.parametrize(
    "text",
    [
        "Score,Author,Reviewer\n1,r_cote,ivarga\n0,00419,901\n3,LEE,renee@example.org",
        ",902,903\n901,1,0\n902,,3",
        "Similarities\nReviewer;renee@example.org;lee\nivarga;1;0\nr_cote;-;3",
        "who \\ whom,902,903\n901,1,0\n902,,3",
    ],
)
def test_pair_scores_as_a_list_or_a_matrix(text):
    result = read_pair_scores(read_table(text), CLASS)
    assert (result.scores, result.problems) == ({1: {2: 1, 3: 0}, 2: {3: 3}}, ())


def test_a_matrix_keeps_full_precision():
    draw = random.Random(0)
    known = {i: Person(login=f"p{i}") for i in range(40)}
    scores = {i: {j: draw.random() ** 9 for j in known} for i in known}
    rows = [[f"p{i}", *row.values()] for i, row in scores.items()]
    data = write_csv(["", *(f"p{i}" for i in known)], rows)
    assert read_pair_scores(read_table(data), known).scores == scores


def test_a_stranger_is_reported_once_and_an_id_of_two_people_is_an_error():
    known = {**CLASS, 5: Person(student_id="901")}
    text = "Reviewer,Author,Score\nx,lee,1\nx,k_lee,left\n901,lee,1\nlee,k_lee,1"
    result = read_pair_scores(read_table(text), known)
    assert (rows_of(result.warnings), rows_of(result.errors)) == ([2], [4])
    assert result.scores == {3: {4: 1}}


@pytest.mark.parametrize("text", ["0.5,0.25\n0.75,1.5", "901,902,1\n902,901,2", "a,b,Score\nc,d,1"])
def test_pairs_without_labels_are_not_guessed_at(text):
    with pytest.raises(FormatError, match="Reviewer, Author and Score"):
        read_pair_scores(read_table(text), CLASS)


def test_a_matrix_may_have_a_corner_label_and_a_stranger_and_no_huge_score():
    header = "who/whom,00417,00418,99999\n"
    found = read_pair_scores(read_table(f"{header}00417,1,2,3\n00418,1e308,5,6\n"), CLASS)
    assert found.scores == {1: {1: 1, 2: 2}, 2: {2: 5}}
    assert [(each.row, each.severity) for each in found.problems] == [(1, "warning"), (3, "error")]
