"""The receipt's warning of what gives an author away."""

from django.core.files.base import ContentFile

from peergrade.formats import limits
from peergrade.workflow.handing_in import submissions


def test_a_name_or_home_folder_after_the_sample_of_text_is_found(room):
    student = room.students[0]
    text = "1,2\n" * limits.TEXT_CHARACTERS + f"{student.name}, /home/p01/data"
    version = submissions.hand_in(room.homework, student, "", [ContentFile(text.encode(), "a.csv")])
    assert submissions.names_in(version) == [student.name, "/home/p01"]
