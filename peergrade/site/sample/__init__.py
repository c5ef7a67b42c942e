"""The demo's course. Its people, work and reviews are generated, through the real workflow."""

from peergrade.models import Course

EXTERNAL_ID = "peergrade-demo"
PASSWORD = "peergrade-demo"
# By username.
ROLES = {
    "instructor": "Instructor",
    "student": "Student",
    "ta": "Assistant",
    "admin": "Admin",
}


def exists() -> bool:
    return Course.objects.filter(external_id=EXTERNAL_ID).exists()
