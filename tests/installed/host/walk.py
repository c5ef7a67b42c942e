"""Installs peergrade in this host and takes a homework through it, with the host's own worker."""

import re
import time

import django
from celery import Celery
from celery.contrib.testing.worker import start_worker
from celery.signals import task_received
from django.contrib.auth import get_user_model
from django.contrib.staticfiles import finders
from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client


def wait_for(found):
    deadline = time.monotonic() + 120
    while not (result := found()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def signed_in(account):
    client = Client()
    client.force_login(account)
    return client


def walk():
    from peergrade import api

    teacher, *pupils = (
        get_user_model().objects.create(address=f"generated{number}@example.edu")
        for number in range(7)
    )
    course = api.sync_course("course-1", "Generated course")
    api.sync_enrolments(course, [api.Member(teacher, "instructor"), *map(api.Member, pupils)])
    staff, students = signed_in(teacher), [signed_in(pupil) for pupil in pupils]
    assert Client().get("/tools/peers/")["Location"] == "/door/?next=/tools/peers/"
    assert Client(enforce_csrf_checks=True).post("/tools/peers/").status_code == 403

    url = staff.post(f"{course.get_absolute_url()}homeworks/new/", {"title": "Essay"})["Location"]
    assert url.startswith("/tools/peers/")
    staff.post(f"{url}open/")
    for student in students:
        student.post(f"{url}hand-in/", {"uploads": SimpleUploadedFile("mine.txt", b"Some work.")})
    staff.post(f"{url}assignment/publish/")
    wait_for(lambda: "Students are reviewing" in staff.get(url).text)

    homework = course.homeworks.get()
    criterion = homework.criteria.get().pk
    for student in students:
        for review in set(re.findall(r'"(/tools/peers/reviews/[^"]+)"', student.get(url).text)):
            assert "Some work." in student.get(review).text
            student.post(review, {f"points_{criterion}": 7, f"comment_{criterion}": "Good."})
    staff.post(f"{url}grades/compute/")
    grading = wait_for(homework.gradings.filter(ready=True).first)
    staff.post(f"{url}grades/release/", {"seen": grading.pk})

    page = students[0].get(f"{url}my-grade/").text
    assert "<header>Generated campus</header>" in page
    assert "<strong>70</strong> out of 100" in page
    assert finders.find(re.search(r'href="/assets/([^"]+)"', page)[1])
    homework.refresh_from_db()
    assert {result.enrolment.user for result in api.released_grades(homework)} == set(pupils)
    wait_for(lambda: len(getattr(mail, "outbox", ())) == 2 * len(pupils))
    assert f"http://testserver{url}" in mail.outbox[-1].body


if __name__ == "__main__":
    app = Celery("campus", broker="memory://")
    app.conf.broker_transport_options = {"polling_interval": 0.05}
    django.setup()
    call_command("check", fail_level="WARNING")
    received = set()
    task_received.connect(lambda request, **rest: received.add(request.name), weak=False)
    with start_worker(app, perform_ping_check=False, shutdown_timeout=60):
        walk()
    print("The host's worker ran", *sorted(received))
