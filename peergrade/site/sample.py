"""The demo's course. Its people, work and reviews are generated, through the real workflow."""

from dataclasses import dataclass
from datetime import timedelta
from random import Random

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from peergrade.models import (
    Course,
    Enrolment,
    Flag,
    Homework,
    Phase,
    Role,
    Topic,
    Version,
)
from peergrade.site import sample_text
from peergrade.workflow import clock
from peergrade.workflow.grades import grading
from peergrade.workflow.handing_in import submissions
from peergrade.workflow.reviewing import assigning, reviews, staff_queue
from peergrade.workflow.roster import courses, expertise, people
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.setup import homeworks, rubrics

EXTERNAL_ID = "peergrade-demo"
PASSWORD = "peergrade-demo"
STUDENTS = 36
SIGN_INS = {
    "instructor": "an instructor",
    "student": "a student",
    "ta": "a teaching assistant",
    "admin": "an administrator",
}


@dataclass(frozen=True)
class Student:
    enrolment: Enrolment
    ability: float
    leniency: float
    favourite: Topic


def exists() -> bool:
    return Course.objects.filter(external_id=EXTERNAL_ID).exists()


def create() -> None:
    """Generate the sample course, with a homework in each phase."""
    random = Random(0)
    with dispatch.inline():
        instructor, students = _course(random)
        for phase, (title, task) in zip(reversed(Phase), sample_text.HOMEWORKS, strict=True):
            homework = Homework(course=instructor.course, title=title, instructions=task)
            homework.seed = random.getrandbits(32)
            homework.review_credit = 2
            homework.publish_automatically = phase != Phase.ASSIGNING
            homeworks.create(homework, instructor)
            rubrics.save(homework, sample_text.RUBRIC, instructor)
            _play(homework, phase, instructor, students, random)
            _backdate(homework)


@transaction.atomic
def _course(random: Random) -> tuple[Enrolment, list[Student]]:
    hashed = make_password(PASSWORD)

    def account(username: str, name: str, *, admin: bool = False) -> User:
        rights = {"is_staff": admin, "is_superuser": admin}
        return User.objects.create(username=username, first_name=name, password=hashed, **rights)

    account("admin", "Sample Administrator", admin=True)
    course = Course(title="Algorithms (generated sample)", external_id=EXTERNAL_ID)
    courses.create(course, account("instructor", "Sample Instructor"))
    instructor = course.enrolments.get()

    def enrol(username: str, name: str, role: Role) -> Enrolment:
        person = Enrolment(course=course, user=account(username, name), name=name, role=role)
        person.login = username
        return people.save(person, instructor)

    enrol("ta", "Sample Assistant", Role.TA)
    topics = list(expertise.add_topics(course, sample_text.TOPICS, instructor).values())
    students = []
    for number in range(1, STUDENTS + 1):
        username = "student" if number == 1 else f"student{number}"
        person = enrol(username, f"Student {number:02}", Role.STUDENT)
        favourite = random.choice(topics)
        scores = {topic: 1 if topic == favourite else random.randint(0, 3) / 4 for topic in topics}
        expertise.describe(person, scores, "", person)
        students.append(Student(person, random.gauss(0, 1), random.gauss(0, 0.4), favourite))
    return instructor, students


def _play(
    homework: Homework, until: Phase, by: Enrolment, students: list[Student], random: Random
) -> None:
    """Take a homework as far as a phase. The first student is left something to do."""
    now, day = timezone.now().replace(minute=0, second=0, microsecond=0), timedelta(days=1)
    if until == Phase.DRAFT:
        return
    homeworks.open_for_work(homework, by)
    for student in students[STUDENTS // 3 :] if until == Phase.SUBMITTING else students:
        _hand_in(homework, student, random)
    if until == Phase.SUBMITTING:
        homeworks.update(homework, by, {"due_at": now + 7 * day, "reviews_due_at": now + 14 * day})
        return
    homeworks.update(homework, by, {"due_at": now - day, "reviews_due_at": now + 5 * day})
    clock.advance(homework)
    if until == Phase.ASSIGNING:
        assigning.request_preview(homework, by)
        return
    _review(
        homework,
        students,
        students[STUDENTS // 3 :] if until == Phase.REVIEWING else students,
        random,
    )
    if until == Phase.REVIEWING:
        return
    grading.start(homework, by)
    if until == Phase.RELEASED:
        grading.release(homework, by)
        author = students[1].enrolment
        work = author.submissions.get(homework=homework)
        staff_queue.raise_flag(Flag.Kind.APPEAL, author, work, sample_text.APPEAL)


def _backdate(homework: Homework) -> None:
    """Move a homework's dates, which are all from just now, back to where they fall in a term."""
    homework.refresh_from_db()
    if homework.due_at is None or homework.phase == Phase.SUBMITTING:
        return
    weeks_ago = timedelta(weeks={Phase.RELEASED: 2, Phase.GRADING: 1}.get(Phase(homework.phase), 0))
    Homework.objects.filter(pk=homework.pk).update(
        due_at=F("due_at") - weeks_ago, reviews_due_at=F("reviews_due_at") - weeks_ago
    )
    handed_in_at = homework.due_at - weeks_ago - timedelta(hours=3)
    Version.objects.filter(submission__homework=homework).update(handed_in_at=handed_in_at)


@transaction.atomic
def _hand_in(homework: Homework, student: Student, random: Random) -> None:
    text, code = sample_text.essay(student.favourite.name, random)
    files = [ContentFile(code.encode(), name="solution.py")]
    submissions.hand_in(homework, student.enrolment, text, files, topics=[student.favourite])


@transaction.atomic
def _review(
    homework: Homework, students: list[Student], writers: list[Student], random: Random
) -> None:
    ability = {student.enrolment.pk: student.ability for student in students}
    author_of = dict(homework.authorships.values_list("submission", "enrolment"))
    criteria = list(homework.criteria.all())
    for writer in writers:
        for review in homework.reviews.filter(reviewer=writer.enrolment).order_by("submission"):
            seen = ability[author_of[review.submission_id]] + writer.leniency
            answers = {}
            for criterion in criteria:
                share = min(1, max(0, 0.7 + 0.17 * (seen + random.gauss(0, 0.6))))
                comment = sample_text.comment(share, random) if criterion.comment_required else ""
                answers[criterion.pk] = reviews.Answer(round(share * criterion.max_points), comment)
            reviews.finish(review, answers)
