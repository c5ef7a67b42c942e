"""Each page that lies off a homework's main path is used once, and audited."""

import re
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from peergrade.models import Phase
from peergrade.workflow.grades import results
from peergrade.workflow.roster import expertise

pytestmark = pytest.mark.browser


def test_the_course(visit, room):
    instructor = visit(room.instructor.user).open(room.url("topics", room.course))
    instructor.write("New topics", "Graphs\nDynamic programming")
    instructor.press("Add topics")
    instructor.audit()
    instructor.follow("Conflicts")
    instructor.write("One person", "id-pupil000")
    instructor.write("The other", "id-pupil001")
    instructor.press("Record the conflict")
    instructor.audit()
    for tab in ("Log", "Settings"):
        instructor.follow(tab)
        instructor.audit()
    instructor.follow("People")
    instructor.follow("Add one person")
    instructor.write("Name", "Newcomer")
    instructor.unfold("Ids and earlier grade")
    instructor.audit()
    instructor.press("Save")
    instructor.press("Make a join link")
    join_link = instructor.page.locator("code", has_text="/join/").inner_text()
    instructor.press("Make sign-in links")
    instructor.audit()
    sign_in_link = instructor.page.locator("code", has_text="/link/").inner_text()

    newcomer = visit().open(sign_in_link)
    newcomer.audit()
    newcomer.press("Enter the course")
    newcomer.follow("Rate yourself")
    newcomer.audit()
    newcomer.press("Sign out")
    newcomer.audit()
    newcomer.open(join_link).write("Your name", "Joiner")
    newcomer.write("Email address", "joiner@example.edu")
    newcomer.write("Choose a password", "1234")
    newcomer.press("Join the course")
    newcomer.see("This password is too short.")
    newcomer.audit()
    token = default_token_generator.make_token(user := room.ta.user)
    uid = urlsafe_base64_encode(str(user.pk).encode())
    newcomer.open(reverse("password_reset_confirm", args=[uid, token])).see("Save and sign in")
    newcomer.audit()
    newcomer.excuse("404 (Not Found)")
    newcomer.open("/nowhere/").audit()


def test_a_homeworks_settings(visit, room):
    instructor = visit(room.instructor.user).open(room.url("details"))
    instructor.unfold("Teams, late work and timing")
    instructor.audit()
    instructor.follow("Rubric")
    instructor.press("Add levels")
    for level, text in zip(
        instructor.page.get_by_label("What earns them").all(), "ABC", strict=True
    ):
        level.fill(text)
    instructor.press("Save the rubric")
    instructor.open(room.url("rubric")).audit()
    instructor.follow("Grading")
    instructor.unfold("Advanced options")
    instructor.audit()
    instructor.tick("A target mean and spread")
    instructor.write(re.compile(r"^\s*Target mean"), "77")
    instructor.press("Save")
    instructor.open(room.url("expertise")).audit()
    instructor.follow("Extensions")
    instructor.write("Student", "id-pupil000")
    instructor.write("Work is due", "2099-01-02T03:04")
    instructor.press("Save the extension")
    instructor.see("2 Jan 2099, 03:04")
    instructor.audit()

    room.homework.refresh_from_db()
    assert (room.homework.curve, room.homework.target_mean) == ("target", 77)
    assert room.homework.criteria.get().max_points == 2


def test_from_an_lms_archive_to_its_gradebook(visit, room):
    topics = expertise.add_topics(room.course, ["Graphs"], room.instructor)
    for number, student in enumerate(room.students):
        expertise.describe(student, dict.fromkeys(topics.values(), number / 8), "", student)
    with ZipFile(archive := BytesIO(), "w") as zipped:
        for number, name in enumerate(["Pupil000 Generated", "Somebody Else"]):
            zipped.writestr(f"{name}_{number + 10}_assignsubmission_file_/essay.txt", "An essay.")
    instructor = visit(room.instructor.user).open(room.url("import_archive"))
    instructor.attach("The zip file", {"all.zip": archive.getvalue()})
    instructor.press("Preview")
    instructor.see("Whose work is this?")
    instructor.audit()
    instructor.press("Import")
    instructor.see("added 1 submission.")
    instructor.audit()

    room.hand_in()
    instructor.follow("Settings")
    instructor.follow("Matching")
    instructor.unfold("Advanced options")
    instructor.press("Compare methods")
    instructor.unfold("Advanced options")
    instructor.audit()
    instructor.press("Assign reviewers now")
    instructor.audit()
    instructor.follow("Reviews")
    instructor.audit()

    room.homework.refresh_from_db()
    room.play(Phase.RELEASED)
    instructor.follow("Grades")
    instructor.follow("See the audit")
    instructor.audit()
    instructor.open(room.url("export")).audit()
    instructor.follow("Fill in my gradebook")
    student = room.students[0]
    gradebook = f"First name,Last name,Email address\nPupil000,Generated,{student.email}\n"
    instructor.attach("A CSV, TSV or XLSX file", {"gradebook.csv": gradebook.encode()})
    instructor.press("Preview")
    instructor.audit()
    with instructor.page.expect_download() as download:
        instructor.activate(instructor.find("button", "Download the filled gradebook"))
    filled = download.value.path().read_text().splitlines()[1]
    [result] = results.released(room.homework, only=[student.pk])
    assert float(filled.split(",")[3]) == round(result.total, 2)


def test_the_admins_forms(visit, room):
    admin = visit(User.objects.create_superuser("admin"))
    for route, *args in (
        ("peergrade_homework_change", room.homework.pk),
        ("peergrade_enrolment_change", room.students[0].pk),
        ("auth_user_change", room.ta.user_id),
    ):
        admin.open(reverse(f"admin:{route}", args=args)).audit()
