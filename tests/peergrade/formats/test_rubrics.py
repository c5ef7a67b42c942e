"""Rubrics read from grids and from Canvas's CSV."""

import pytest

from peergrade.formats.errors import FormatError
from peergrade.formats.rubrics import Criterion, read_rubric
from peergrade.formats.tables import read_table, write_xlsx
from tests.peergrade.formats.samples import rows_of

CANVAS = "Rubric Name,Criteria Name,Criteria Description,Criteria Enable Range" + (
    ",Rating Name,Rating Description,Rating Points" * 3
)


def rubric(data):
    return read_rubric(read_table(data))


@pytest.mark.parametrize(
    "text",
    [
        "Criterion,Good (4),Weak (1)\nTopic,Clear,Vague",
        "Criteria;4 - Good;1 - Weak;Score\nTopic;Clear;Vague;\nTotal;;;",
        ',"Good\n3-4 pts","Weak\n0-1 pts"\nTopic,Clear,Vague',
        "Criterion,Weak 1,Good 4\nTopic,Vague,Clear",
        "Criterion,Good,Weak\n,4,1\nTopic,Clear,Vague",
        "Criterion,Good,Weak\nTopic,4 pts: Clear,1 pt: Vague",
        "Criterion,Good,Weak\nTopic,Clear (4 points),(1) Vague",
        "Good（４点）,Weak（１点）,Criterion,Remarks\nClear,Vague,Topic,x",
        "#,Criterion,Good (4),Weak (1)\n1,Topic,Clear,Vague",
    ],
)
def test_points_may_be_in_the_headings_or_the_cells(text):
    found = rubric(text)
    assert found.criteria == (Criterion("Topic", "", 4, 4, {1: "Weak: Vague", 4: "Good: Clear"}),)
    assert not found.problems


def test_a_count_in_a_description_is_not_points():
    (found,) = rubric("Criterion,4,1\nSources,3 or more,2 points are made").criteria
    assert found.levels == {4: "3 or more", 1: "2 points are made"}


def test_weights_descriptions_and_criteria_without_levels():
    rows = [["Thesis\nOne claim.", "Arguable.", "70%", 5], ["Style (30%)", None, None, 20]]
    found = rubric(write_xlsx(["Criterion", "Description", "Weight", "Points"], rows))
    assert found.criteria == (
        Criterion("Thesis", "One claim.\nArguable.", 70, 5),
        Criterion("Style", "", 30, 20),
    )


def test_canvas_points_add_up_and_halves_become_whole():
    found = rubric(
        f"{CANVAS}\nEssay,Thesis,A claim,false,Full,Clear,10,Part,,5,None,Absent,0\n"
        "Essay,Style,,false,Full,,2.5,None,,0\n"
    )
    assert found.criteria == (
        Criterion("Thesis", "A claim", 10, 10, {10: "Full: Clear", 5: "Part", 0: "None: Absent"}),
        Criterion("Style", "", 2.5, 5, {5: "Full", 0: "None"}),
    )
    assert (rows_of(found.warnings), found.errors) == ([3], ())


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("Criterion,Good,Weak\nThesis,Clear,Vague", "“Good” has no points"),
        ("Criterion,Good (2),Weak (2)\nThesis,Clear,Vague", "same points"),
        ("Criterion,Good (2),Weak (1)\nThesis,Clear", "one level"),
        ("Criterion,Good (2),Weak (1)\nPart one", "no levels"),
        (f"Criterion,Good (2),Weak (1)\nThesis,{'x' * 500},Vague", "500 characters"),
        ("Criterion,Points\nThesis,0", "above 0"),
        ("Criterion,Points\nThesis,many", "“many”"),
        ("Criterion,Points,Weight\nThesis,5,2\nStyle,5", "every criterion"),
        ("Criterion,Points", "no criteria"),
        (f"{CANVAS}\nEssay,Thesis,,false,Full,,-1,None,,0", "“-1”"),
    ],
)
def test_faults_are_named(text, why):
    (error,) = rubric(text).errors
    assert why in error.message


def test_several_rubrics_in_one_file_are_refused():
    with pytest.raises(FormatError, match="Essay, Talk"):
        rubric(f"{CANVAS}\nEssay,Thesis,,,A,,1,B,,0\nTalk,Pace,,,A,,1,B,,0")
