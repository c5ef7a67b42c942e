import io
import json

import pytest
from django.core.management import CommandError, call_command

from peergrade.formats.errors import FormatError
from peergrade.formats.layouts import recognise
from peergrade.formats.people import Person, match_people
from peergrade.formats.rosters import read_roster
from peergrade.formats.tables import read_table, write_xlsx
from tests.needs import dataset
from tests.peergrade.formats.samples import CLASS, rows_of


def roster(text, columns=None):
    return read_roster(read_table(text), columns)


def test_the_sample_exports_as_they_are_and_saved_as_workbooks():
    folder = dataset("../lms-files")
    for name, people in json.loads((folder / "expected.json").read_bytes()).items():
        call_command("check_roster", folder / name, "--json", stdout=(out := io.StringIO()))
        assert json.loads(out.getvalue()) == {"people": people, "problems": []}, name
        table = read_table((folder / name).read_bytes())
        workbook = write_xlsx(table.header, [row.cells for row in table.rows])
        assert roster(workbook).people == read_roster(table).people, name


@pytest.mark.parametrize("content", ["Email\nnot an address\n", ""])
def test_the_command_exits_1_and_still_prints_json(tmp_path, content):
    (path := tmp_path / "roster.csv").write_text(content)
    with pytest.raises(CommandError) as raised:
        call_command("check_roster", path, "--json", stdout=(out := io.StringIO()))
    assert raised.value.returncode == 1
    assert json.loads(out.getvalue())["problems"][0]["severity"] == "error"


@pytest.mark.parametrize(
    ("lms", "text", "person"),
    [
        (
            "canvas",
            "Student;ID;SIS User ID;Section;Lab (7)\n;;;;Manual Posting\n Points Possible;;;;10\n"
            "Lee, Kim, Jr.;9;004;A;\nStudent, Test;10;;A;",
            Person("Kim Lee, Jr.", lms_id="9", student_id="004", section="A"),
        ),
        (
            "canvas_groups",
            'name,canvas_user_id,user_id,group_name\n"Lee, Kim",9,004,Red',
            Person("Kim Lee", lms_id="9", student_id="004", team="Red"),
        ),
        (
            "moodle_worksheet",
            "Identifier,Full name,Email address,Grade,Last modified (grade)\n"
            "Participant 5,Kim Lee,k@example.org,,-",
            Person("Kim Lee", "k@example.org"),
        ),
        (
            "blackboard",
            "Last Name\tFirst Name\tUsername\tLab |12\nLee\tKim\tkl\t\nA\tB\tab_previewuser\t",
            Person("Kim Lee", login="kl"),
        ),
        ("brightspace", "Username,End-of-Line Indicator\n#kl,#", Person(login="kl")),
        (None, "Name;Vorname;Matrikelnummer\nLee;Kim;004", Person("Kim Lee", student_id="004")),
        (None, "Kim Lee\tk@example.org", Person("Kim Lee", "k@example.org")),
        (None, "Kim Lee <k@example.org>", Person("Kim Lee", "k@example.org")),
    ],
)
def test_layouts(lms, text, person):
    result = roster(text)
    assert (result.layout.lms, result.people, result.problems) == (lms, (person,), ())


@pytest.mark.parametrize("gap", ["\n", ", ", "; ", ",\n"])
def test_a_pasted_list_of_addresses(gap):
    addresses = ["a@example.org", "b@example.org", "c@example.org"]
    assert [person.email for person in roster(gap.join(addresses)).people] == addresses


def test_a_bad_first_row_is_not_silently_taken_for_a_header():
    with pytest.raises(FormatError, match="The columns are: Ann Berg, ann"):
        roster("Ann Berg,ann.example.org\nKim Lee,k@example.org\nBo Ek,b@example.org")


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("Imię;Numer\nKim Lee;004", "Imię, Numer"),
        ("Name,ID,Student number\nKim Lee,004,9", "ID, Student number"),
        ("Kim Lee,004", "no header"),
    ],
)
def test_an_unclear_layout_asks_and_takes_an_answer(text, why):
    assert why in recognise(read_table(text)).question
    with pytest.raises(FormatError, match=why):
        roster(text)
    assert roster(text, {"name": 0, "student_id": 1}).people == (
        Person("Kim Lee", student_id="004"),
    )
    with pytest.raises(FormatError, match="no such column"):
        roster(text, {"login": 7})


def test_every_problem_is_reported_in_its_row():
    result = roster(
        "Name,Email,Student ID,Team,Role\n"
        "Kim Lee,a@example.org,1,Red\n"
        "Kim Lee,b@example.org,2,red\n"
        "Kim Lee,A@example.org,1,Red\n"
        "Ann Berg,a@example.org,3\n"
        "Ann Berg,ann at example.org,4\n"
        "Ann Berg\n"
        "Ann Berg,,1.23E+11\n"
        '"Ann Berg,,5\nBo" Ek,,6\n'
        "Bo Ek,,7,,Teaching Assistant\n"
    )
    assert [(person.row, person.team) for person in result.people] == [(2, "Red"), (3, "Red")]
    assert rows_of(result.warnings) == [4, 10]
    assert rows_of(result.errors) == [5, 6, 7, 8, 9]


def test_any_one_id_identifies_and_a_name_does_not():
    people = [
        Person(email="INES@example.org"),
        Person(login="k_lee"),
        Person("Renée Côté", login="x"),
    ]
    matching = match_people(people, CLASS)
    assert matching.matched == {1: people[0], 4: people[1]}
    assert (matching.new, matching.absent, matching.problems) == ((people[2],), (2, 3), ())


@pytest.mark.parametrize(
    ("people", "why"),
    [
        ([Person(email="ines@example.org", login="lee")], "different people"),
        ([Person(email="ines@example.org", student_id="5")], "00417 in the course"),
        ([Person(student_id="417")], "leading zeros"),
        ([Person(lms_id="901", row=2), Person(login="ivarga", row=3)], "row 2"),
    ],
)
def test_contradictory_ids_are_errors(people, why):
    matching = match_people(people, CLASS)
    [error] = matching.errors
    assert why in error.message
    assert not matching.new


def test_a_changed_address_is_only_a_warning():
    matching = match_people([Person(email="new@example.org", student_id="00417")], CLASS)
    assert (list(matching.matched), len(matching.warnings), matching.errors) == ([1], 1, ())


@pytest.mark.parametrize(
    "title", ["Exported by staff@example.edu", "2027", "Course,4410\nTerm,2027"]
)
def test_a_title_may_have_an_address_or_a_number(title):
    found = roster(f"{title}\nName,Email\nInes Varga,ines@example.org\n")
    assert (found.people, found.errors) == ((Person("Ines Varga", "ines@example.org"),), ())


@pytest.mark.parametrize(("first", "noted"), [("s1234567", False), ("ivarga", True)])
def test_the_first_student_of_a_list_with_no_header_is_kept_or_noted(first, noted):
    found = roster(f"Ines Varga\t{first}\nBo Ek\ts1234568\n", {"name": 0, "login": 1})
    assert len(found.people) == (1 if noted else 2)
    assert [problem.row for problem in found.warnings] == ([1] if noted else [])


@pytest.mark.parametrize("teams", [("Red", "Blue"), ("Red team", "Red team")])
def test_teams_with_no_header_are_not_taken_for_names(teams):
    table = read_table("a@example.org,{}\nb@example.org,{}\n".format(*teams))
    assert "say what each column holds" in recognise(table).question


def test_an_instructors_own_list_is_not_taken_for_an_lmss():
    (person,) = roster("Student,ID,Section\nInes Varga,00417,A\n").people
    assert (person.student_id, person.lms_id) == ("00417", "")
    own = read_table("First name,Last name,Email address,Groups,Quiz\nBo,Ek,b@example.org,A,4\n")
    assert recognise(own).lms is None


def test_a_dash_is_no_team_and_a_role_in_a_team_is_no_staff_role():
    found = roster("Login,Team,Role\na,-,Project manager\nb,N/A,Designer\n")
    assert found.people == (Person(login="a"), Person(login="b"))
    assert "whatever their role" in found.warnings[0].message
    assert roster("Login,Role\na,\nb,Assistant\n").people == (Person(login="a"),)


def test_team_cells_that_were_merged_are_noted():
    (warning,) = roster("Team,Login\nRed,a\n,b\nBlue,c\n,d\n").warnings
    assert "merged" in warning.message
