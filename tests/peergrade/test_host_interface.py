"""The Python API, the signals and the system checks."""

import subprocess
import sys

import pytest
from django.contrib.auth.models import User
from django.core import checks

from peergrade import api, signals
from peergrade.models import Phase


def roster(course):
    found = course.enrolments.order_by("user__username")
    return list(found.values_list("user__username", "role", "team__name", "active"))


def test_syncing_adds_changes_and_drops_and_can_be_repeated(commits, mailoutbox):
    a, b, c = (User.objects.create(username=name, email=f"{name}@example.edu") for name in "abc")
    course = api.sync_course("cs-1", "Old title")
    api.sync_enrolments(course, [api.Member(a, "instructor"), api.Member(b, team="Red")])
    assert api.sync_course("cs-1", "New title", time_zone="Asia/Tokyo") == course

    for _twice in range(2):
        api.sync_enrolments(course, [api.Member(a, "ta"), api.Member(c, team="red")])

    assert roster(course) == [
        ("a", "ta", None, True),
        ("b", "student", "Red", False),
        ("c", "student", "Red", True),
    ]
    assert course.log.count() == 2
    api.sync_enrolments(course, [api.Member(b)], drop_absent=False)
    assert all(active for *_rest, active in roster(course))
    assert mailoutbox == []


def test_a_deleted_user_is_dropped_and_someone_added_by_hand_is_not(commits):
    teacher, pupil = (User.objects.create(username=name) for name in ("teacher", "pupil"))
    course = api.sync_course("cs-1", "Generated")
    by_hand = course.enrolments.create(name="Added by hand")
    api.sync_enrolments(course, [api.Member(teacher, "instructor"), api.Member(pupil)])
    pupil.delete()
    teacher.pk = str(teacher.pk)
    api.sync_enrolments(course, [api.Member(teacher, "instructor")])
    assert list(course.enrolments.students()) == [by_hand]


def test_a_bad_sync_changes_nothing(room):
    before = roster(room.course)
    with pytest.raises(ValueError, match="teacher"):
        api.sync_enrolments(room.course, [api.Member(room.ta.user, "teacher")])
    with pytest.raises(ValueError, match="assistant"):
        api.sync_enrolments(room.course, [api.Member(room.ta.user, name="n" * 300)])
    assert roster(room.course) == before


def test_signals_announce_once_and_a_failing_receiver_undoes_nothing(room):
    heard = []

    def listen(sender, signal, homework, **details):
        heard.append((homework.phase, *details, len(api.released_grades(homework))))
        raise RuntimeError("The host's own fault")

    for signal in (signals.assignment_published, signals.grades_released):
        signal.connect(listen)
    try:
        room.play(Phase.RELEASED)
    finally:
        for signal in (signals.assignment_published, signals.grades_released):
            signal.disconnect(listen)
    assert heard == [("reviewing", "assignment", 0), ("released", "grading", 8)]


@pytest.mark.parametrize(
    ("setting", "value", "found"),
    [
        ("USE_TZ", False, "E001"),
        ("PEERGRADE_BASE_TEMPLATE", "nowhere.html", "E002"),
        ("PEERGRADE_JOBS", "later", "E003"),
        ("PEERGRADE_STORAGE", "cloud", "E004"),
        ("PEERGRADE_SITE_URL", "example.edu", "E005"),
        ("PEERGRADE_SIMILARITY", "no.such.hook", "E006"),
        ("ROOT_URLCONF", "django.contrib.auth.urls", "W001"),
        ("PEERGRADE_MAX_FILE", 3, "W002"),
        ("PEERGRADE_SITE_URL", "", "W003"),
    ],
)
def test_checks_give_hints(settings, setting, value, found):
    def run():
        messages = checks.run_checks(tags=["peergrade"], include_deployment_checks=True)
        return {each.id: each.hint for each in messages if each.id.startswith("peergrade.")}

    assert run() == {}
    setattr(settings, setting, value)
    assert run()[f"peergrade.{found}"]


@pytest.mark.slow
def test_a_web_process_does_not_load_the_solver():
    code = (
        "import sys, django; django.setup(); import peergrade.site.urls;"
        "print({'spassign', 'numpy', 'scipy', 'ortools'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
