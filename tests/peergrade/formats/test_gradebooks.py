import pytest

from peergrade.formats.errors import FormatError
from peergrade.formats.gradebooks import column_for, grade_columns, read_earlier_grades
from peergrade.formats.tables import read_table, write_xlsx
from peergrade.formats.writeback import fill_gradebook
from tests.needs import dataset
from tests.peergrade.formats.samples import CLASS

CANVAS = (
    "Student,ID,SIS User ID,Section,Quiz (6),Lab (7),Final Score\n"
    "    Points Possible,,,,5.00,20.00,(read only)\n"
    '"Varga, Ines",901,00417,A,4.50,,90\n"Côté, Renée",902,00418,A,EX,11,55\n"Ek, Bo",77,1,A,,,\n'
)
MOODLE = (
    "First name,Last name,Email address,Assignment: Lab (Real),Course total (Real),"
    "Last downloaded from this course\nInes,Varga,ines@example.org,-,9,1\n"
    "Bo,Ek,b@example.org,-,9,1\n"
)
WORKSHEET = (
    "Identifier,Full name,Email address,Status,Grade,Maximum Grade,Last modified (grade)\n"
    'Participant 5,Ines Varga,ines@example.org,Submitted,,20.00,"Monday, 1 March 2027, 9:00"\n'
)
BLACKBOARD = "Last Name,Username,Last Access,Lab [Total Pts: 20 Score] |12\nVarga,ivarga,,\n"
BRIGHTSPACE = (
    "OrgDefinedId,Last Name,Email,Lab Points Grade <Numeric MaxPoints:20>,End-of-Line Indicator\n"
    "#00417,Varga,ines@example.org,,#\n"
)
GRADES = {1: 87.5, 2: None, 3: 50}


def fill(data, **options):
    return fill_gradebook(read_table(data), CLASS, GRADES, **options)


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        (
            CANVAS,
            {"column": 5},
            "Student,ID,SIS User ID,Section,Lab (7)\n    Points Possible,,,,20.00\n"
            '"Varga, Ines",901,00417,A,17.50\n',
        ),
        (
            "Student;ID;Section;Quiz (6)\nPoints Possible;;;5,00\nVarga, Ines;901;A;4,5",
            {"column": "Essay", "points": 10},
            "Student;ID;Section;Essay\n    Points Possible;;;10,00\nVarga, Ines;901;A;8,75\n",
        ),
        (
            MOODLE,
            {"column": 3, "points": 20},
            "First name,Last name,Email address,Assignment: Lab (Real)\n"
            "Ines,Varga,ines@example.org,17.50\n",
        ),
        (
            WORKSHEET,
            {"column": 4},
            "Identifier,Full name,Email address,Maximum Grade,Last modified (grade),Grade\n"
            'Participant 5,Ines Varga,ines@example.org,20.00,"Monday, 1 March 2027, 9:00",17.50\n',
        ),
        (
            BLACKBOARD,
            {"column": 3},
            '"Last Name","Username","Lab [Total Pts: 20 Score] |12"\n"Varga","ivarga","17.50"\n',
        ),
        (
            BRIGHTSPACE,
            {"column": 3},
            "OrgDefinedId,Lab Points Grade,End-of-Line Indicator\n#00417,17.50,#\n",
        ),
        (
            BRIGHTSPACE,
            {"column": "Essay"},
            "OrgDefinedId,Essay Points Grade,End-of-Line Indicator\n#00417,87.50,#\n",
        ),
        (
            "Login,Lab,Note\nivarga,,=1+1\nr_cote,11\nstranger,3",
            {"column": 1, "points": 100},
            "\ufeffLogin,Lab,Note\nivarga,87.50,'=1+1\nr_cote,11,\nstranger,3,\n",
        ),
    ],
)
def test_each_lms_gets_the_form_that_it_takes(data, options, expected):
    result = fill(data, **options)
    assert result.data.decode().replace("\r\n", "\n") == expected
    assert not result.errors


def test_everyone_is_accounted_for():
    result = fill(CANVAS, column=5)
    assert (result.written, result.ungraded, result.missing) == ((1,), (2,), (3,))
    assert [person.name for person in result.unmatched] == ["Bo Ek"]


def test_zero_is_a_grade_and_nan_is_not():
    grades = {1: 0, 2: float("nan")}
    result = fill_gradebook(read_table(CANVAS), CLASS, grades, column=5)
    assert result.data.decode().splitlines()[2:] == ['"Varga, Ines",901,00417,A,0.00']


def test_blackboards_xls_goes_back_as_it_came():
    result = fill(BLACKBOARD.replace(",", "\t").encode("utf-16"), column=3)
    assert result.extension == ".xls"
    assert result.data.decode("utf-16").splitlines()[1] == '"Varga"\t"ivarga"\t"17.50"'
    assert "text worth 0" in fill(BLACKBOARD, column="Essay").warnings[0].message


def test_an_instructors_own_workbook_keeps_its_ids():
    result = fill(write_xlsx(["Student ID"], [["00417"], ["00418"]]), column="Essay")
    assert [row.cells for row in read_table(result.data).rows] == [("00417", "87.5"), ("00418",)]


@pytest.mark.parametrize(
    ("data", "column", "why"),
    [
        (CANVAS, 6, "cannot take grades"),
        (CANVAS, 1, "cannot take grades"),
        (CANVAS, "Final grade for Lab", "Canvas misreads"),
        (CANVAS, "Lab (2027)", "Canvas misreads"),
        (CANVAS.replace("20.00", "0"), 5, "more than 0"),
        (MOODLE, 3, "how many points"),
        (MOODLE, 4, "cannot take grades"),
        (WORKSHEET, "Essay", "Grade column only"),
        ("Email,End-of-Line Indicator\nines@example.org,#", "Essay", "Org Defined ID"),
    ],
)
def test_what_an_lms_would_misread_is_refused(data, column, why):
    with pytest.raises(FormatError, match=why):
        fill(data, column=column)


def test_earlier_grades_come_from_the_chosen_column():
    table = read_table(CANVAS)
    offered = [(c.index, c.points, c.writable) for c in grade_columns(table)]
    assert offered == [(4, 5, True), (5, 20, True), (6, None, False)]
    quiz = read_earlier_grades(table, CLASS, 4)
    assert (quiz.grades, quiz.points, quiz.errors) == ({1: 4.5}, 5, ())
    assert read_earlier_grades(table, CLASS, 6).grades == {1: 90, 2: 55}


@pytest.mark.parametrize(
    "name", ["canvas-gradebook.csv", "moodle-grades.csv", "blackboard.xls", "brightspace.csv"]
)
def test_the_sample_exports_offer_their_one_essay(name):
    table = read_table((dataset("../lms-files") / name).read_bytes())
    [column] = [column for column in grade_columns(table) if column.writable]
    assert "Essay 1" in column.title
    assert column.points == (None if "moodle" in name else 100)


@pytest.mark.parametrize(
    ("data", "expected"),
    [(CANVAS, 5), (MOODLE, 3), (WORKSHEET, 4), (BLACKBOARD, 3), (BRIGHTSPACE, 3)],
)
def test_the_homeworks_own_column_is_found(data, expected):
    assert column_for(read_table(data), "lab") == expected
    assert column_for(read_table(data), "Lab 2") == (4 if data == WORKSHEET else None)
