"""What a release stored opens whole in the present code, and its homeworks carry on."""

import json
import shutil
from zipfile import ZipFile

import pytest
from django.test import Client
from django.urls import reverse

from spassign.cli import main as spassign
from tests.peergrade.lti.fake import Platform
from tests.peergrade.lti.visits import Visit
from tests.releases import contents
from tests.releases.kept import empty_site, recorded, run, upgraded_folder
from tests.releases.school import NOWHERE, School, day, move_lms
from tests.services import Postgres

# An upgrade adds rows to these for its new tables.
GROWING = ("auth_permission", "django_content_type")


@pytest.fixture(params=["folder on SQLite", "backup on PostgreSQL"])
def site(request, release):
    if request.param == "folder on SQLite":
        with upgraded_folder(release):
            yield
    else:
        with Postgres() as postgres, empty_site(postgres.url):
            run("restore", release / "backup.zip")
            yield


@pytest.fixture
def lms(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    platform = Platform()
    with platform.server:
        yield platform


@pytest.mark.slow
def test_a_site_opens_whole_and_every_homework_plays_on(release, site, lms, time_machine):
    then = recorded(release)
    time_machine.move_to(day(4))
    assert_same_rows_and_files(then)
    move_lms(NOWHERE, lms.url)
    lms.tool_keys = Client().get(reverse("peergrade_lti:keys")).json()
    school = School()
    assert_same_pages(school, then)
    browser = Visit(lms)
    browser.launch("ada")
    assert browser.session["_auth_user_id"] == str(school.students[0].user_id)

    school.release(school.homework("Grading"))
    released = then["grades"] | {"Grading": then["previewed_grades"]}
    running = [each for each in school.homeworks() if not each.is_released]
    assign(school, running, time_machine)
    for homework in running:
        review_and_release(school, homework)
    assert all(homework.is_released for homework in school.homeworks())

    assert {title: school.grades(school.homework(title)) for title in released} == released
    for title, grades in released.items():
        school.staff("compute", school.homework(title))
        school.release(school.homework(title), "Graded again.")
        assert school.grades(school.homework(title)) == grades, title
    assert_lms_has_grades(school, lms, released["Released"])


def test_a_backup_restores_into_sqlite_that_has_the_present_tables(release):
    with upgraded_folder(release) as data:
        # Much quicker than making the tables from nothing.
        run("flush", "--noinput")
        shutil.rmtree(data / "files")
        run("restore", release / "backup.zip")
        assert_same_rows_and_files(recorded(release))


def assert_same_rows_and_files(then):
    rows = contents.rows()
    for table in GROWING:
        rows[table] = rows[table][: len(then["rows"][table])]
    contents.assert_holds(rows, then["rows"])
    assert contents.stored_files().items() >= then["files"].items()


def assert_same_pages(school, then):
    assert contents.released_grades(school) == then["grades"]
    assert contents.downloads(school) == then["downloads"]
    contents.assert_holds(contents.exports(school), then["exports"])
    student = school.students[1]
    drafted = school.homework("Reviewing").reviews.get(reviewer=student, flags__isnull=False)
    assert "A generated draft." in school.get(student, "review", drafted).text
    page = school.get(school.students[0], "my_grade", school.homework("Released")).text
    assert "A generated reason." in page
    assert "Generated comment on work" in page


def assign(school, homeworks, time_machine):
    run("peergrade_tick")
    assert school.homework("Assigning").phase == "reviewing", "the waiting job has run"
    school.staff("open", school.homework("Draft"))
    for homework in homeworks:
        school.hand_in(homework, school.punctual)
    time_machine.move_to(day(6))
    for homework in homeworks:
        school.staff("assign", homework)


def review_and_release(school, homework):
    """One student hands in after the assignment, and another never reviews."""
    no_show, assigned = school.students[1], set(homework.reviews.values_list("pk", flat=True))
    school.hand_in(homework, [school.latecomer])
    missed = school.waiting_reviews(homework).filter(reviewer=no_show)
    assert missed.exists()
    school.staff("replace_reviewer", homework, no_show)
    school.review(school.waiting_reviews(homework).exclude(reviewer=no_show))
    school.staff("compute", homework)
    school.release(homework)

    assert assigned < set(homework.reviews.values_list("pk", flat=True))
    sent = homework.reviews.exclude(finished_at=None)
    for work in homework.submissions.all():
        assert sent.filter(submission=work).count() >= homework.load, homework.title
    graded = school.grades(homework).keys()
    assert graded >= {student.name for student in (*school.punctual, school.latecomer)}


def assert_lms_has_grades(school, lms, grades):
    homework = school.homework("Released")
    url = reverse("peergrade_lti:retry", args=[homework.pk])
    school.client(school.instructor).post(url, {"everything": "on"})
    totals = {name.split()[0].lower(): round(grade[-1], 2) for name, grade in grades.items()}
    assert lms.points("essay") == totals


def test_the_bundle_verifies_and_would_not_with_another_grade(release, tmp_path):
    assert spassign(["verify", str(release / "bundle.json")]) == 0
    bundle = json.loads((release / "bundle.json").read_text())
    bundle["grades"][0]["score"] += 1
    (tmp_path / "bundle.json").write_text(json.dumps(bundle))
    assert spassign(["verify", str(tmp_path / "bundle.json")]) == 1


def test_the_fixtures_hold_each_phase_and_no_secret(release):
    rows = recorded(release)["rows"]
    assert len({homework["phase"] for homework in rows["peergrade_homework"]}) == 6
    assert "queued" in {job["state"] for job in rows["peergrade_job"]}
    assert all(user["password"].startswith("!") for user in rows["auth_user"])
    assert rows["peergrade_lti_toolkey"] == rows["django_session"] == []
    for name in ("data.zip", "backup.zip"):
        with ZipFile(release / name) as archive:
            for entry in archive.namelist():
                assert "secret" not in entry
                assert b"PRIVATE KEY" not in archive.read(entry), entry
