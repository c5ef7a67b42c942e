"""Which column holds which id, who is staff, and what a column is out of, in many layouts."""

import io
import json

import pytest
from django.core.management import call_command

from peergrade.formats.errors import FormatError
from peergrade.formats.gradebooks import column_for, grade_columns
from peergrade.formats.layouts import recognise
from peergrade.formats.people import Person
from peergrade.formats.rosters import read_roster
from peergrade.formats.scores import read_topic_scores
from peergrade.formats.tables import read_table
from peergrade.formats.writeback import fill_gradebook
from tests.peergrade.formats.samples import CLASS

NAME, EMAIL = "Ines Varga", "ines@example.org"
GRADESCOPE = (
    "First Name,Last Name,SID,Email,Sections,section_name,Lab,Lab - Max Points,"
    "Lab - Submission Time,Lab - Lateness (H:M:S),Total Lateness (H:M:S)\n"
    f"Ines,Varga,00417,{EMAIL},,B,,20.0,,00:00:00,00:00:00\n"
)
CLASSROOM = (
    f"Last Name,First Name,Email Address,Lab\nDate,,,1 Mar\nPoints,,,20\nVarga,Ines,{EMAIL},\n"
)
SAKAI = (
    "Student ID,Name,# Student Number,# Section,Lab [20],* Lab,#Quiz [5]\n"
    'ivarga,"Varga, Ines",00417,B,,Late,4\n'
)
WORKSHEETS = [
    f'{header}\n{label}5,{NAME},{EMAIL},x,,"20,00",x,-,-\n'
    for label, header in {
        "Teilnehmer/in": "ID,Vollständiger Name,E-Mail-Adresse,Status,Bewertung,Bestwertung,x,"
        "Zuletzt geändert (Abgabe),Zuletzt geändert (Bewertung)",
        "Participant": "Identifiant,Nom complet,Adresse de courriel,Statut,Note,Note maximale,x,"
        "Dernière modification (travail remis),Dernière modification (note)",
        "参加者": "ID,フルネーム,メールアドレス,ステータス,評点,最大評点,x,"
        "最終更新日時 (提出),最終更新日時 (評定)",
        # A language that is not listed.
        "Peserta ": "ID,Name,Email,Status,Nilai,Nilai maksimum,x,Diubah (ajuan),Diubah (nilai)",
    }.items()
]
MOODLE = (
    "Vorname,Nachname,ID-Nummer,Institution,Abteilung,E-Mail-Adresse,Aufgabe: Lab (Punkte),"
    "Aufgabe: Lab (Prozentsatz),Kurs gesamt (Punkte),Zuletzt aus diesem Kurs geladen\n"
    f"Ines,Varga,00417,,,{EMAIL},-,-,-,1\n"
)


def roster(text):
    return read_roster(read_table(text))


def fill(text, column=None, **options):
    table = read_table(text)
    column = column_for(table, "Lab") if column is None else column
    return fill_gradebook(table, CLASS, {1: 95}, column=column, **options)


@pytest.mark.parametrize(
    ("text", "person"),
    [
        (GRADESCOPE, Person(NAME, EMAIL, student_id="00417", section="B")),
        (CLASSROOM, Person(NAME, EMAIL)),
        (SAKAI, Person(NAME, student_id="00417", login="ivarga", section="B")),
        ('Student ID,Name,* Lab\n00417,"Varga, Ines",', Person(NAME, student_id="00417")),
        (
            "Lab,SCORE_GRADE_TYPE\n\nDisplay ID,ID,Last Name,First Name,grade\niv,iv,Varga,Ines,",
            Person(NAME, login="iv"),
        ),
        (MOODLE, Person(NAME, EMAIL, student_id="00417")),
        *((text, Person(NAME, EMAIL)) for text in WORKSHEETS),
        (f"ID,Name,Email\nParticipant 5,{NAME},{EMAIL}", Person(NAME, EMAIL)),
        (f"Nom,Cognoms,Adreça electrònica\nInes,Varga,{EMAIL}", Person(NAME, EMAIL)),
        (
            f"Student Name,Student ID,Student SIS ID,Section Name\n{NAME},901,00417,B",
            Person(NAME, lms_id="901", student_id="00417", section="B"),
        ),
        ("Student,ID,Section,Current Score\n,901,,5", Person(lms_id="901")),
        ("id,sis_id,section_sis_id\n901,00417,77", Person(lms_id="901", student_id="00417")),
        (
            "Estudiante,ID,ID de usuario de SIS,Sección\nPuntos posibles,,,\nx,901,00417,B",
            Person(lms_id="901", student_id="00417", section="B"),
        ),
        (f"ID,Email,Student ID\n1,{EMAIL},00417", Person(email=EMAIL, student_id="00417")),
        (f"Email,Completion time,ID\n{EMAIL},,12", Person(email=EMAIL)),
        (f"ID,Email\n00417,{EMAIL}", Person(email=EMAIL, student_id="00417")),
        ("Username,Last Access,Child Course ID\niv,,B", Person(login="iv", section="B")),
        ("Login\ndata", Person(login="data")),
    ],
)
def test_each_id_is_read_as_what_it_is(text, person):
    found = roster(text)
    assert (found.people, found.errors) == ((person,), ())


def test_an_id_that_is_not_understood_is_asked_about_or_named():
    assert "ID, CampusID" in recognise(read_table("ID,CampusID\n901,00417")).question
    assert "id, idnumber" in recognise(read_table("id,username,idnumber\n901,iv,")).question
    assert "LMS's own" in roster("id,username\n901,iv").warnings[0].message
    found = roster(f"Email,College UID,Course ID,Year\n{EMAIL},00417,5501,2")
    assert [warning.message.count("College UID.") for warning in found.warnings] == [1]
    assert found.ignored == (1, 2, 3)


@pytest.mark.parametrize("times", ["Start time,Completion time", "Heure de début,Heure de fin"])
def test_a_forms_row_number_is_neither_an_id_nor_a_topic(times):
    table = read_table(f"ID,{times},Email,Graphs\n57,1/2/27 9:00:00,1/2/27 9:01:00,{EMAIL},4")
    found = read_topic_scores(table, CLASS)
    assert (found.scores, found.errors, found.ignored) == ({1: {"Graphs": 4}}, (), (0, 1, 2))


@pytest.mark.parametrize(
    "role", ["Grader", "Tutor", "T.A.", "TaEnrollment", "editingteacher", "Trainer/in", "Observer"]
)
@pytest.mark.parametrize("heading", ["Role", "Type"])
def test_staff_are_left_out(heading, role):
    found = roster(f"Login,{heading}\na,Student\nb,{role}")
    assert (found.people, len(found.warnings)) == ((Person(login="a"),), 1)


def test_unknown_roles_are_named():
    (warning,) = roster("Login,Role\na,Student\nb,Preceptor\nc,").warnings
    assert "role: Preceptor." in warning.message


@pytest.mark.parametrize(
    "text",
    [
        GRADESCOPE,
        CLASSROOM,
        SAKAI,
        *WORKSHEETS,
        *(
            f"Email,{heading}\n{EMAIL},"
            for heading in (
                "Lab [20]",
                "Lab (20 pts)",
                "Lab (out of 20)",
                "Lab/20",
                "Lab (max. 20)",
            )
        ),
        *(
            f"Email,Lab,{heading}\n{EMAIL},,20"
            for heading in ("Max Points", "Out of", "lab_max", "Max Lab", "Lab (maximum)")
        ),
        f"Email,Lab\n{EMAIL},\nOut of,20",
        f"Name,Email,Lab,Max Points\n{NAME},{EMAIL},,20\nTotal,,0,40",
        f"Preferred Email,Lab Score,Lab Max Points\n{EMAIL},,20",
    ],
)
def test_a_grade_is_scaled_to_the_points_that_the_file_states(text):
    filled = fill(text)
    assert ([cell.new for cell in filled.cells], filled.problems) == ([19], ())


@pytest.mark.parametrize(
    "text",
    [
        f"Email,Lab (20)\n{EMAIL},",
        f"Email,Lab\n{EMAIL},\nb@example.org,17",
        f"Email,Lab,Quiz,Max Points\n{EMAIL},,,20",
        f"Email,Lab,Max Points\n{EMAIL},,20\nb@example.org,,25",
        f"Email,Lab,Report max\n{EMAIL},,20",
        MOODLE,
    ],
)
def test_doubtful_points_are_asked_for(text):
    with pytest.raises(FormatError, match="Give its points"):
        fill(text)
    assert fill(text, points=20).cells[0].new == 19


def test_a_column_with_no_hint_of_its_points_is_filled_with_a_warning():
    (warning,) = fill(f"Email,Lab\n{EMAIL},").warnings
    assert "out of 100" in warning.message


@pytest.mark.parametrize(("text", "index"), [(GRADESCOPE, 6), (SAKAI, 4), (MOODLE, 6)])
def test_only_the_column_of_grades_takes_them(text, index):
    assert [each.index for each in grade_columns(read_table(text)) if each.writable] == [index]


def test_sakai_and_a_translated_worksheet_get_what_they_need():
    assert fill(SAKAI, "Essay", points=10).data == (
        b'Student ID,Name,Essay [10]\r\nivarga,"Varga, Ines",9.50\r\n'
    )
    assert fill(WORKSHEETS[0]).data.decode().splitlines() == [
        "ID,Vollständiger Name,E-Mail-Adresse,Bestwertung,Zuletzt geändert (Bewertung),Bewertung",
        f'Teilnehmer/in5,{NAME},{EMAIL},"20,00",-,"19,00"',
    ]


def test_the_command_gives_sections_and_ignored_columns_when_asked(tmp_path):
    (path := tmp_path / "roster.csv").write_text("Login,Section,Year\niv,B,2")
    call_command("check_roster", path, "--json", "--details", stdout=(out := io.StringIO()))
    assert json.loads(out.getvalue()) == {
        "people": [{"login": "iv", "section": "B"}],
        "problems": [],
        "ignored_columns": ["Year"],
    }
