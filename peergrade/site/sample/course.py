"""Generating the sample course: its people, and each homework played as far as its plan says."""

from dataclasses import dataclass
from datetime import timedelta
from random import Random

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from peergrade.models import (
    Attachment,
    Course,
    Enrolment,
    ExampleFile,
    Flag,
    Homework,
    Phase,
    Role,
    Topic,
    Version,
)
from peergrade.site import sample
from peergrade.site.sample import reviewing, syllabus, work
from peergrade.site.sample.syllabus import Plan
from peergrade.workflow import clock
from peergrade.workflow.grades import grading, releases
from peergrade.workflow.handing_in import renderings, submissions
from peergrade.workflow.reviewing import staff_queue
from peergrade.workflow.roster import courses, expertise, people
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.setup import homeworks, rubrics

DAY = timedelta(days=1)
# In a phase that is under way, this many students have yet to finish. "student" is one of them.
BEHIND = 4
APPEAL = "One reviewer took a point off for clarity without saying why. Could you take a look?"


@dataclass(frozen=True)
class Student:
    enrolment: Enrolment
    slips: float  # The chance of a mistake in each part of their work.
    favourite: Topic


def create() -> None:
    """Generate the sample course, with a homework in each phase."""
    random = Random(0)
    with dispatch.inline():
        instructor, students = _course(random)
        for plan in syllabus.PLANS:
            homework = Homework(course=instructor.course, title=plan.title)
            homework.instructions, homework.seed = plan.instructions, random.getrandbits(32)
            homework.rate_reviews = plan.has_ratings
            homework.publish_automatically = plan.phase != Phase.ASSIGNING
            homeworks.create(homework, instructor)
            rubrics.save(homework, syllabus.RUBRIC, instructor)
            if plan.has_practice:
                reviewing.add_example(homework, plan, instructor, random)
            if plan.phase != Phase.DRAFT:
                _play(homework, plan, instructor, students, random)
                _backdate(homework, plan)


def render_first_sights() -> None:
    """Have the files that "student" is to review or practise on rendered before all others."""
    files = Attachment.objects.filter(
        version__submission__homework__phase=Phase.REVIEWING,
        version__submission__reviews__reviewer__login="student",
    )
    renderings.of([*files, *ExampleFile.objects.all()])


@transaction.atomic
def _course(random: Random) -> tuple[Enrolment, list[Student]]:
    hashed = make_password(sample.PASSWORD)

    def account(username: str, name: str, *, admin: bool = False) -> User:
        rights = {"is_staff": admin, "is_superuser": admin}
        return User.objects.create(username=username, first_name=name, password=hashed, **rights)

    account("admin", "Sample Administrator", admin=True)
    course = Course(title="Algorithms (generated sample)", external_id=sample.EXTERNAL_ID)
    courses.create(course, account("instructor", "Sample Instructor"))
    instructor = course.enrolments.get()

    def enrol(username: str, name: str, role: Role, section: str = "") -> Enrolment:
        person = Enrolment(course=course, user=account(username, name), name=name, role=role)
        person.login = username
        return people.save(person, instructor, section=section)

    enrol("ta", "Sample Assistant", Role.TA)
    topics = list(expertise.add_topics(course, list(work.algorithms()), instructor).values())
    students = []
    for index, name in enumerate(syllabus.STUDENTS):
        username = f"student{index + 1}" if index else "student"
        person = enrol(username, name, Role.STUDENT, random.choice(syllabus.SECTIONS))
        favourite = topics[index % len(topics)]
        scores = {topic: 1 if topic == favourite else random.randint(0, 3) / 4 for topic in topics}
        expertise.describe(person, scores, "", person)
        students.append(Student(person, random.uniform(0.25, 0.7), favourite))
    return instructor, students


def _play(
    homework: Homework, plan: Plan, by: Enrolment, students: list[Student], random: Random
) -> None:
    """Take a homework as far as its plan's phase."""
    homeworks.open_for_work(homework, by)
    authors = students[BEHIND:] if plan.phase == Phase.SUBMITTING else students
    works = _hand_in(homework, plan, authors, random)
    # The reviews' deadline must be ahead while they are written, so older dates are set afterwards.
    due_at = timezone.now().replace(minute=0, second=0, microsecond=0)
    due_at += max(plan.due_in_days, -1) * DAY
    homeworks.update(homework, by, {"due_at": due_at, "reviews_due_at": due_at + 7 * DAY})
    clock.advance(homework)
    if homework.is_published:
        _review(homework, plan, students, works, random)
    if plan.phase in (Phase.GRADING, Phase.RELEASED):
        grading.start(homework, by)
    if plan.phase == Phase.RELEASED:
        releases.release(homework, by)
        _respond(homework, plan, students, random)


@transaction.atomic
def _hand_in(
    homework: Homework, plan: Plan, authors: list[Student], random: Random
) -> dict[int, work.Work]:
    """Hand in for each of these students, and return the work by submission id."""
    works = {}
    for author in authors:
        weak = {part for part in work.PARTS if random.random() < author.slips}
        if author.enrolment.login == "student":  # Good work, with something to read about it.
            weak = {"code"}
        made = work.generate(plan, author.favourite.name, weak, random)
        version = submissions.hand_in(
            homework, author.enrolment, made.text, made.uploads(), topics=[author.favourite]
        )
        works[version.submission_id] = made
    return works


@transaction.atomic
def _review(
    homework: Homework,
    plan: Plan,
    students: list[Student],
    works: dict[int, work.Work],
    random: Random,
) -> None:
    criteria = list(homework.criteria.all())
    reviews = homework.reviews.select_related("submission__current").order_by("submission")
    for index, student in enumerate(students):
        assigned = list(reviews.filter(reviewer=student.enrolment))
        if plan.has_careless_reviewer and student == students[-1]:
            reviewing.write_carelessly(assigned, criteria)
        else:
            is_behind = plan.phase == Phase.REVIEWING and index < BEHIND
            reviewing.write(assigned[:1] if is_behind else assigned, works, criteria, random)


@transaction.atomic
def _respond(homework: Homework, plan: Plan, students: list[Student], random: Random) -> None:
    """Have the authors of a released homework rate their reviews, or one of them appeal."""
    if plan.has_ratings:
        for student in students[1:]:  # "student" is left to do it.
            reviewing.rate(homework, student.enrolment, random)
    if plan.has_appeal:
        author = students[1].enrolment
        theirs = author.submissions.get(homework=homework)
        staff_queue.raise_flag(Flag.Kind.APPEAL, author, theirs, APPEAL)


def _backdate(homework: Homework, plan: Plan) -> None:
    """Move a past homework's dates, which are all from just now, to where they fall in a term."""
    if plan.due_in_days > 0:
        return
    back = (-1 - plan.due_in_days) * DAY
    Homework.objects.filter(pk=homework.pk).update(
        due_at=F("due_at") - back, reviews_due_at=F("reviews_due_at") - back
    )
    Version.objects.filter(submission__homework=homework).update(
        handed_in_at=F("handed_in_at") - back - 1.2 * DAY
    )
    homework.reviews.update(
        opened_at=F("opened_at") - back - timedelta(minutes=12), finished_at=F("finished_at") - back
    )
