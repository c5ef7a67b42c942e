"""Takes a homework from an LMS's first launch to its gradebook. Another process is the worker."""

import re
from urllib.parse import parse_qsl, urlsplit

import django
from django.contrib.auth import get_user_model
from django.core.management import call_command
from django.test import Client
from fake import INSTRUCTOR, LEARNER, Platform
from walk import wait_for

LTI = "/tools/connect"


def launch(lms, sub, role):
    browser = Client(headers={"Sec-Fetch-Dest": "document"})
    login = browser.post(f"{LTI}/login/", {"iss": lms.issuer, "login_hint": sub})
    asked = dict(parse_qsl(urlsplit(login.url).query))
    token = lms.sign(lms.claims(sub, [role], column="essay") | {"nonce": asked["nonce"]})
    answer = {"state": asked["state"], "id_token": token}
    return browser, browser.get(Client().post(f"{LTI}/launch/", answer).url).url


def walk(lms):
    from peergrade.models import Enrolment, Homework

    addresses = {f"{name}_url": f"{lms.url}/{name}" for name in ("auth", "token", "keys")}
    known = {"issuer": lms.issuer, "client_id": lms.client_id, "deployment_id": ["deployment-1"]}
    call_command("lti_register", "Generated LMS", **addresses, **known)
    lms.tool_keys, pupils = Client().get(f"{LTI}/keys/").json(), [f"pupil{n}" for n in range(5)]
    lms.enrol("teacher", roles=[INSTRUCTOR])
    lms.enrol(*pupils)

    staff, choosing = launch(lms, "teacher", INSTRUCTOR)
    wait_for(lambda: Enrolment.objects.students().count() == len(pupils))
    url = staff.post(choosing, {"homework": "new", "title": "Essay"}).url
    staff.post(f"{url}open/")
    students = [launch(lms, sub, LEARNER)[0] for sub in pupils]
    assert get_user_model().objects.count() == 1 + len(pupils)
    for student in students:
        student.post(f"{url}hand-in/", {"text": "Some work."})
    staff.post(f"{url}assignment/publish/")
    homework = wait_for(Homework.objects.filter(phase="reviewing").first)

    criterion = homework.criteria.get().pk
    for student in students:
        for review in set(re.findall(r'"(/tools/peers/reviews/[^"]+)"', student.get(url).text)):
            student.post(review, {f"points_{criterion}": 10, f"comment_{criterion}": "Good."})
    staff.post(f"{url}grades/compute/")
    grading = wait_for(homework.gradings.filter(ready=True).first)
    staff.post(f"{url}grades/release/", {"seen": grading.pk})
    full_marks = dict.fromkeys(pupils, 100)
    wait_for(lambda: lms.points() == lms.points("reviewing") == full_marks)


if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0)
    call_command("check", fail_level="WARNING")
    platform = Platform()
    with platform.server:
        walk(platform)
