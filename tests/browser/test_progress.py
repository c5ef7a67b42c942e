from unittest import mock

import pytest
from playwright.sync_api import expect

from peergrade.models import Job
from peergrade.workflow.reviewing import assigning
from peergrade.workflow.runtime import dispatch, jobs
from tests.browser.turns import turn

pytestmark = pytest.mark.browser


def test_a_wait_shows_progress_and_ends_by_itself(visit, room):
    # No worker is called, so that the test can play one.
    with mock.patch.object(dispatch, "after_commit"):
        job = assigning.request_assignment(room.hand_in().homework, room.instructor)
    instructor = visit(room.instructor.user).open(room.url("homework"))
    instructor.see("This page updates when it is done.")
    instructor.audit()

    with turn:
        Job.objects.update(progress=0.4)
    expect(instructor.page.get_by_role("progressbar")).to_have_js_property("value", 40)

    with turn:
        jobs.run(job.pk)
    instructor.see("Students are reviewing")
