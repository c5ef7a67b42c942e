import pytest

from tests.faults.conftest import IMPATIENT
from tests.faults.gate import Gate
from tests.faults.holds import hold_the_solve
from tests.live import LiveRoom
from tests.services import Site

pytestmark = pytest.mark.faults


def test_the_site_killed_mid_job_and_started_again(django_db_blocker):
    with Site(**IMPATIENT) as site, django_db_blocker.unblock():
        site.make_tables()
        server = site.serve()
        with site.attached():
            room = LiveRoom(site)
            student, gate = room.students[0], Gate(room.homework)
            answer = room.post(student, "hand_in", files={"uploads": ("proof.txt", b"QED")})
            assert answer.status_code == 302
            hold_the_solve(room, gate)
            assert gate.arrivals[-1] == server.pid

            server.kill()
            gate.open()
            room.assert_nothing_assigned()

            # No request is made: the site finds the job by itself.
            server.start()
            room.assert_assigned_once()
            version = room.work_of(student).current
            assert room.get(student, "file", room.homework, version, 1).text == "QED"
