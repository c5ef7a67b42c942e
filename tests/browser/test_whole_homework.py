"""From an empty site to a corrected grade, with the defaults, following only what pages offer."""

import re

import pytest
from django.core import mail
from django.urls import reverse

from peergrade.models import Homework, Review
from peergrade.site import accounts
from peergrade.workflow.handing_in import submissions
from peergrade.workflow.reviewing import reviews
from tests.browser.visitor import Typist

pytestmark = pytest.mark.browser

PASSWORD = "tin owl 47"
ROSTER = "Name,Email\n" + "\n".join(f"Pupil {n},p{n}@x.edu" for n in range(6))


def test_a_whole_homework_by_keyboard_alone(visit):
    admin, instructor, ta, student = (visit(kind=Typist) for _ in range(4))
    start_the_site(admin)
    accept_invitation(instructor, "i@x.edu")
    fill_the_course(instructor)
    set_a_homework(instructor)
    accept_invitation(student, "p0@x.edu")
    hand_in(student)
    classmates_hand_in()
    assign(instructor)
    review(student)
    classmates_review()
    close_reviews(admin)
    release(instructor)
    appeal(student)
    accept_invitation(ta, "t@x.edu")
    answer_the_appeal(ta)
    release_the_correction(instructor)
    read_the_answer(student)


def start_the_site(admin):
    admin.open(reverse("setup", args=[accounts.setup_token()]))
    admin.write("Your name", "Admin")
    admin.write("Email address", "a@x.edu")
    admin.write("Choose a password", PASSWORD)
    admin.audit()
    admin.press("Create account")
    admin.write("Title", "Logic")
    admin.press("Create course")
    admin.see("First, add your students")
    admin.follow("People")
    add_person(admin, "Teacher", "i@x.edu", "Instructor")


def add_person(staff, name, email, role):
    staff.follow("Add one person")
    staff.write("Name", name)
    staff.write("Email address", email)
    staff.select("Role", role)
    staff.press("Save")


def accept_invitation(person, email):
    (invitation,) = (each for each in mail.outbox if each.to == [email] and "/link/" in each.body)
    person.open(re.search(r"http://\S+/link/\S+", invitation.body)[0])
    person.write("Choose a password", PASSWORD)
    person.press("Enter the course")
    person.see("Welcome to the course.")


def fill_the_course(instructor):
    instructor.follow("Add students")
    instructor.audit()
    instructor.write("Or paste it here", ROSTER)
    instructor.press("Preview")
    instructor.see("Nothing has been changed yet.")
    instructor.audit()
    instructor.press("Import")
    instructor.see("6 people have not come in yet.")
    instructor.audit()
    add_person(instructor, "Assistant", "t@x.edu", "Teaching assistant")


def set_a_homework(instructor):
    instructor.follow("Homeworks")
    instructor.follow("New homework")
    instructor.write("Title", "Proofs")
    instructor.write("Instructions", "Prove it.")
    instructor.press("Create homework")
    instructor.press("Open for handing in")
    instructor.see("Nobody has handed in yet.")


def hand_in(student):
    student.audit()
    student.follow("Hand in")
    student.audit()
    student.write("Text", "It is *obvious*.")
    student.press("Hand in")
    student.see("This is the version that counts.")
    student.audit()


def classmates_hand_in():
    homework = Homework.objects.get()
    for classmate in homework.course.enrolments.students().filter(user=None):
        submissions.hand_in(homework, classmate, "By induction.")


def assign(instructor):
    instructor.follow("Overview")
    instructor.press("Assign reviewers now")
    instructor.see("Students are reviewing")
    instructor.audit()


def review(student):
    student.follow("Back to the homework")
    student.see("3 reviews to write.")
    student.follow("Review")
    for comment in ("Tidy.", "Short.", "Sound."):
        student.see("By induction.")
        student.rate("Overall quality", "7")
        student.write("Comment on “Overall quality”", comment)
        student.press("Send review")
    student.see("Nothing more to do.")
    assert [each.score for each in Review.objects.finished()] == [70, 70, 70]


def classmates_review():
    criterion = Homework.objects.get().criteria.get()
    for each in Review.objects.unfinished():
        reviews.finish(
            each, {criterion.pk: reviews.Answer(6, f"Show the steps. {each.submission_id}")}
        )


def close_reviews(admin):
    admin.follow("Admin")
    admin.audit()
    admin.follow("Homeworks")
    admin.activate(admin.find("link", "Skip to main content"))
    admin.tick("Select this object for an action")
    admin.select("Action", "Close reviews and compute grades")
    admin.press("Go")
    admin.see("Proofs: done, or under way.")
    admin.audit()


def release(instructor):
    instructor.follow("Courses")
    instructor.audit()
    instructor.follow("Check the grades")
    instructor.see("Students do not see it.")
    instructor.press("Release grades")
    instructor.see("Grades released.")


def appeal(student):
    student.follow("Proofs")
    student.follow("See your grade")
    student.see("Your work scored 60 out of 100, from 3 reviews.")
    student.see("Show the steps.")
    student.follow("Appeal this grade")
    student.audit()
    student.write("What should staff know?", "It is obvious.")
    student.press("Send to staff")


def answer_the_appeal(ta):
    ta.see("1 flag or appeal to answer.")
    ta.audit()
    ta.follow("Open the queue")
    ta.audit()
    ta.follow("Answer")
    ta.audit()
    ta.follow("Set the grade")
    ta.write("Points", "99")
    ta.write("Reason", "So it is.")
    ta.press("Set grade")
    ta.see("once the correction is released")
    ta.audit()
    ta.follow("Queue")
    ta.follow("Answer")
    ta.write("Your answer to the student", "Raised.")
    ta.press("Send the answer")
    ta.see("Nothing needs your attention.")


def release_the_correction(instructor):
    instructor.follow("Logic")
    instructor.follow("Check the correction")
    instructor.see("Who is affected")
    instructor.audit()
    instructor.write("Reason for the correction", "An appeal.")
    instructor.press("Release grades")


def read_the_answer(student):
    student.follow("Proofs")
    student.see("Answer: Raised.")
    student.audit()
    student.follow("See your grade")
    student.see("→ 99. An appeal.")
    student.audit()
