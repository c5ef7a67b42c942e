"""A generated course for tests, and ways to play a homework through in it."""

from collections import defaultdict
from contextlib import contextmanager
from functools import partial
from itertools import count
from zlib import crc32

from django.contrib.auth import get_user_model
from django.db import transaction
from django.test import Client
from django.urls import reverse

from peergrade.models import Course, Enrolment, Grade, Homework, Phase, Role
from peergrade.workflow.grades import bundles, grading, releases
from peergrade.workflow.handing_in import submissions
from peergrade.workflow.reviewing import assigning, reviews
from peergrade.workflow.roster import courses, people
from peergrade.workflow.setup import homeworks
from spassign.bundle import Bundle

_rooms = count()
# The paper's way: a few large subsets, each curved strictly by itself, and exact matching.
PAPER = {"method": "auto", "reference": "subset", "curve": "letters"}
PAPER |= {"chance_cap": 1, "forbid_mutual": False}


def spread_of_marks(review):
    """From 0 to 10, the same on each run, and different from pair to pair."""
    return crc32(f"{review.reviewer.name} {review.submission.byline}".encode()) % 11


@contextmanager
def rolled_back():
    """Try something out. Jobs run as they would after a commit, and then all is undone."""
    block = transaction.atomic()
    block._from_testcase = True
    with block:
        yield
        transaction.set_rollback(True)


class Room:
    """`get` and `post` go through the pages. The other methods call the workflow directly.

    `teams` gives the sizes of teams, filled from the first student on. Other keywords are the
    homework's fields. With one of the paper's methods, the others start from `PAPER`.
    """

    def __init__(self, students=8, *, teams=(), time_zone="UTC", **fields):
        self._number, self._clients = next(_rooms), {}
        course = Course(title="Generated course", time_zone=time_zone)
        self.course = courses.create(course, self._user("instructor"))
        self.instructor = course.enrolments.get()
        self.ta = self._person("assistant", role=Role.TA)
        self.students = [self._person(f"pupil{number:03}") for number in range(students)]
        names = [f"Team {number}" for number, size in enumerate(teams) for _ in range(size)]
        made = people.teams_named(course, names)
        for student, name in zip(self.students, names, strict=False):
            student.team = made[name]
        Enrolment.objects.bulk_create([self.ta, *self.students])
        self.homework = self.add_homework(in_teams=bool(teams), **fields)

    def _user(self, name):
        username = f"{name}.{self._number}@example.edu"
        return get_user_model().objects.create(
            username=username, email=username, first_name=name.title()
        )

    def _person(self, name, **fields):
        user = self._user(name)
        fields |= {"name": f"{name.title()} Generated", "student_id": f"id-{name}"}
        return Enrolment(course=self.course, user=user, email=user.email, **fields)

    def add_student(self, **fields):
        student = self._person(f"pupil{len(self.students):03}", **fields)
        self.students.append(people.save(student, self.instructor))
        return student

    def in_sections(self, **sizes):
        """Fill sections of these names and sizes, from the first student on."""
        made = people.sections_named(self.course, sizes)
        names = [name for name, size in sizes.items() for _ in range(size)]
        for student, name in zip(self.students, names, strict=False):
            student.section = made[name]
        Enrolment.objects.bulk_update(self.students, ["section"])
        return self

    def add_homework(self, **fields):
        usual = PAPER if fields.get("method", "many") != "many" else {}
        homework = Homework(course=self.course, **({"title": "Essay", "seed": 1} | usual | fields))
        homeworks.open_for_work(homeworks.create(homework, self.instructor), self.instructor)
        return homework

    # Through the pages

    def client(self, person):
        if person.pk not in self._clients:
            self._clients[person.pk] = Client()
            self._clients[person.pk].force_login(person.user)
        return self._clients[person.pk]

    def url(self, route, *args):
        """With no arguments, a route of this room's homework."""
        ids = [getattr(each, "pk", each) for each in args or [self.homework]]
        return reverse(f"peergrade:{route}", args=ids)

    def get(self, person, route, /, *args, **query):
        return self.client(person).get(self.url(route, *args), query)

    def post(self, person, route, /, *args, **data):
        response = self.client(person).post(self.url(route, *args), data)
        self.homework.refresh_from_db()
        return response

    def answers(self, points, comment="A comment."):
        """The review form's fields, giving each criterion these points."""
        fields = {}
        for criterion in self.homework.criteria.all():
            fields |= {f"points_{criterion.pk}": points, f"comment_{criterion.pk}": comment}
        return fields

    # Through the workflow

    def hand_in(self, students=None):
        for student in self.students if students is None else students:
            if not self.homework.authorships.filter(enrolment=student).exists():
                number = crc32(student.name.encode()) % 7
                submissions.hand_in(self.homework, student, f"Generated essay {number}.")
        return self

    def assign(self):
        job = assigning.request_assignment(self.homework, self.instructor)
        job.refresh_from_db()
        assert job.state == "done", job.failure
        self.homework.refresh_from_db()
        return self

    def review(self, marks=spread_of_marks, which=None):
        """Finish reviews: by default all that are waiting. `marks` gives each one's points."""
        criteria = list(self.homework.criteria.all())
        waiting = self.homework.reviews.unfinished().filter(replaced=False)
        waiting = waiting.select_related("reviewer").prefetch_related("submission__authors")
        for review in waiting if which is None else which:
            points = marks(review) if callable(marks) else marks
            reviews.finish(review, {each.pk: reviews.Answer(points, "Fine.") for each in criteria})
        return self

    def grade(self):
        latest = grading.start(self.homework, self.instructor)
        latest.refresh_from_db()
        assert latest.ready, list(latest.jobs.values_list("failure", flat=True))
        return self

    def release(self, **keywords):
        releases.release(self.homework, self.instructor, **keywords)
        return self

    def play(self, until):
        """Take the homework from where it is to a later phase, with everyone taking part."""
        steps = {
            Phase.SUBMITTING: lambda: self.hand_in().assign(),
            Phase.REVIEWING: lambda: self.review().grade(),
            Phase.GRADING: self.release,
        }
        while self.homework.phase != until:
            steps[self.homework.phase]()
        return self

    # Looking

    def work_of(self, student):
        return self.homework.submissions.get(authors=student)

    def reviews_by(self, person):
        return list(self.homework.reviews.not_withdrawn().filter(reviewer=person).order_by("pk"))

    def grade_of(self, student):
        found = Grade.objects.filter(grading__homework=self.homework, submission__authors=student)
        return found.order_by("grading__version").last()

    def pairs(self):
        return set(
            self.homework.reviews.not_withdrawn().peer().values_list("reviewer", "submission")
        )

    def grades_in(self, subset):
        grades = self.homework.gradings.last().grades.filter(submission__subset=subset)
        return sorted(grades.values_list("submission", "score", "percentile", "letter", "points"))

    def assert_no_pair_inside_a_subset(self):
        """Worked out from authorship, not from the subsets that reviews carry."""
        subset_of = dict(self.homework.authorships.values_list("enrolment", "submission__subset"))
        pairs = self.homework.reviews.not_withdrawn().values_list("reviewer", "submission__subset")
        assert all(subset_of.get(reviewer) != subset for reviewer, subset in pairs)

    def computed(self, subset, bundle=None):
        """What grading this subset would give now, without the jobs that store it."""
        grades = (bundle or self._bundle()).grade_subset(subset)
        return [repr(list(each)) for each in (grades.scores, grades.percentiles, grades.points)]

    def _bundle(self):
        return Bundle.from_dict(bundles.read(self.homework))

    def assert_guarantee(self, grades_of=None):
        """Regrade each subset with its members' reviews unsent, all lowest and all highest."""
        self.assert_no_pair_inside_a_subset()
        as_it_stands = grades_of or partial(self.computed, bundle=self._bundle())
        grades_of, sent = grades_of or self.computed, self.homework.assignment.published_at
        members = defaultdict(list)
        authors = self.homework.authorships.exclude(submission__subset=None)
        for subset, person in authors.values_list("submission__subset", "enrolment"):
            members[subset].append(person)
        for subset, inside in members.items():
            theirs = self.homework.reviews.filter(reviewer__in=inside)
            with rolled_back():
                before = as_it_stands(subset)
                for score, finished_at in ((None, None), (0, sent), (100, sent)):
                    theirs.update(score=score, finished_at=finished_at)
                    assert grades_of(subset) == before
            self.homework.refresh_from_db()
