"""The generated course that each release keeps, worked through routes and public names.

It runs on a release's own code when its folder is made, and on the present code in tests.
"""

import re
from datetime import UTC, datetime, timedelta
from io import BytesIO
from zlib import crc32

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from PIL import Image

from peergrade import api
from peergrade.lti.models import Context, Link, Placement, Registration
from peergrade.models import Course

FIRST_DAY = datetime(2026, 9, 1, 9, 0, 0, 123456, UTC)
STUDENTS = ["ada", "bo", "chloé", "dev", "eli", "fay", "gus", "hana", "ivo", "jun"]
# Where the stored LMS is while no test plays its part. No such host can exist.
NOWHERE = "https://lms.invalid"


def day(number):
    return FIRST_DAY + timedelta(days=number)


def move_lms(old, new):
    for model in (Registration, Context, Link, Placement):
        for row in model.objects.values():
            moved = {key: url.replace(old, new) for key, url in row.items() if old in str(url)}
            model.objects.filter(pk=row["id"]).update(**moved)


def generated_files(student):
    picture = BytesIO()
    Image.new("RGB", (8, 8), (student.pk * 20, 0, 0)).save(picture, "PNG")
    code = f"print({student.pk})  # Generated\n".encode()
    return [SimpleUploadedFile("plot.png", picture.getvalue()), SimpleUploadedFile("é.py", code)]


class School:
    def __init__(self):
        self.course, self._clients = Course.objects.get(), {}
        people = self.course.enrolments.order_by("pk")
        self.instructor = people.get(role="instructor")
        self.students = list(people.filter(role="student"))
        # The last two are a team, and are late with everything.
        self.punctual, self.latecomer = self.students[:-2], self.students[-1]

    def homeworks(self):
        return list(self.course.homeworks.order_by("pk"))

    def homework(self, title):
        return self.course.homeworks.get(title=title)

    def client(self, person):
        if person.pk not in self._clients:
            self._clients[person.pk] = Client()
            self._clients[person.pk].force_login(person.user)
        return self._clients[person.pk]

    def get(self, person, route, *args, **query):
        response = self.client(person).get(_url(route, args), query)
        assert response.status_code == 200, (route, response.status_code)
        return response

    def post(self, person, route, *args, **data):
        response = self.client(person).post(_url(route, args), data)
        assert response.status_code in (204, 302), (route, response.text)

    def staff(self, route, *args, **data):
        self.post(self.instructor, route, *args, **data)

    def hand_in(self, homework, students, files=lambda student: []):
        for student in students:
            if not homework.submissions.filter(authors=student).exists():
                text = f"Generated essay {student.pk} ✓\n\nOn *graphs*."
                self.post(student, "hand_in", homework, text=text, uploads=files(student))

    def waiting_reviews(self, homework):
        waiting = homework.reviews.filter(finished_at=None, withdrawn_at=None, replaced=False)
        return waiting.order_by("reviewer", "submission")

    def review(self, reviews):
        for review in reviews:
            fields = {"comment": f"Generated comment on work {review.submission_id}."}
            for criterion in review.homework.criteria.all():
                mark = crc32(f"{review.reviewer_id} {review.submission_id} {criterion}".encode())
                fields[f"points_{criterion.pk}"] = mark % (criterion.max_points + 1)
                fields[f"comment_{criterion.pk}"] = "Generated remark."
            self.post(review.reviewer, "review", review, **fields)

    def release(self, homework, reason=""):
        page = self.get(self.instructor, "grades", homework).text
        seen = re.search(r'name="seen"\s+value="(\d+)"', page)[1]
        self.staff("release", homework, seen=seen, reason=reason)

    def grades(self, homework):
        return {
            result.enrolment.name: [result.letter, result.points, result.credit, result.total]
            for result in api.released_grades(self.homework(homework.title))
        }


def _url(route, args):
    return reverse(f"peergrade:{route}", args=[getattr(each, "pk", each) for each in args])
