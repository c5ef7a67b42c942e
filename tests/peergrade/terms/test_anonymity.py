import io
import zipfile

import pytest
from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook
from PIL import Image
from pypdf import PdfWriter
from pytest_django.asserts import assertContains, assertNotContains

from peergrade.models import Phase
from peergrade.workflow import clock
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.reviewing import annotations
from peergrade.workflow.roster import people
from tests.routes import ROUTES, address, furnish, in_place

pytestmark = pytest.mark.classroom


def signed_files(name):
    pdf, image, book = io.BytesIO(), io.BytesIO(), io.BytesIO()
    writer = PdfWriter()
    writer.add_blank_page(72, 72)
    writer.add_metadata({"/Author": name})
    writer.write(pdf)
    exif = Image.Exif()
    exif[0x013B] = name
    Image.new("RGB", (4, 4)).save(image, "JPEG", exif=exif)
    workbook = Workbook()
    workbook.properties.creator = name
    workbook.save(book)
    made = {"pdf": pdf, "jpg": image, "xlsx": book}
    return [SimpleUploadedFile(f"{name}.{kind}", data.getvalue()) for kind, data in made.items()]


def everything_in(response):
    """Headers and body as text, with a zip file unpacked."""
    body = b"".join(response.streaming_content) if response.streaming else response.content
    if body.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            body = b"".join(archive.read(entry) for entry in archive.namelist())
    return f"{response.headers} {body.decode('latin-1')}".lower()


def marks_of(person):
    # The first name is part of the address and the id too.
    return [person.name.split()[0].lower()]


def test_a_name_in_a_files_name_or_metadata_never_reaches_a_reviewer(room):
    author = room.students[0]
    room.post(author, "hand_in", uploads=signed_files("Pupil000"))
    room.hand_in().assign()
    work = room.work_of(author)
    review = work.reviews.first()

    page = room.get(review.reviewer, "review", review)
    assertContains(page, "file-1.pdf")
    assert "pupil000" not in everything_in(page)
    for position in (1, 2, 3):
        copy = room.get(review.reviewer, "review_file", review, position, original="")
        original = room.get(room.ta, "file", room.homework, work.current, position, original="")
        stamp = annotations.stamp(review, work.current)
        part = room.get(review.reviewer, "review_part", review, stamp, position, 0, original="")
        assertContains(part, f"file-{position}.")
        assert "pupil000" not in everything_in(part)
        assert copy.status_code == 200
        assert "pupil000" not in everything_in(copy)
        assert everything_in(original).count("pupil000") >= 2


def test_an_author_is_warned_of_their_own_name_in_the_work(room):
    author, url = room.students[0], room.url("hand_in")
    signed = SimpleUploadedFile("main.py", f"# by {author.name}\n".encode())
    warned = room.client(author).post(url, {"uploads": [signed]}, follow=True)
    assertContains(warned, f"because it contains: {author.name}")
    clean = room.client(author).post(url, {"text": "No name here."}, follow=True)
    assertNotContains(clean, "because it contains")


def assert_nobody_else_appears(room, me, urls):
    teammates = [each for each in room.students if me.team and each.team == me.team]
    secret = [
        mark for each in room.students if each not in (me, *teammates) for mark in marks_of(each)
    ]
    secret += [
        str(pk) for pk in room.homework.reviews.exclude(reviewer=me).values_list("pk", flat=True)
    ]
    for url in urls:
        seen = everything_in(room.client(me).get(url))
        assert [mark for mark in secret if mark in seen] == [], url


@pytest.mark.slow
def test_no_page_in_any_phase_shows_another_student(make_room):
    room = make_room(students=12, teams=(2, 2, 2))
    me = room.students[0]
    for phase in (Phase.SUBMITTING, Phase.REVIEWING, Phase.GRADING, Phase.RELEASED):
        room.hand_in().play(phase)
        urls = ["/", room.url("course", room.course)]
        urls += [room.url(name) for name in ("homework", "hand_in", "my_grade", "appeal")]
        urls += [
            room.url(name, room.homework, each.current)
            for each in room.homework.submissions.all()
            for name in ("receipt", "comments")
        ]
        urls += [room.url("review", review) for review in room.homework.reviews.all()]
        assert_nobody_else_appears(room, me, urls)


def test_no_route_at_all_shows_a_student_another(room):
    ids = furnish(room)
    assert_nobody_else_appears(room, room.students[0], [address(name, ids) for name in ROUTES])
    # The same search does find names where they are.
    assert "pupil001" in everything_in(room.get(room.ta, "submissions"))


def test_each_mail_has_one_recipient_and_names_no_peer(make_room, days):
    room = make_room(students=9, due_at=days(0.5), reviews_due_at=days(0.9))
    room.add_student()
    clock.tick()
    room.hand_in().assign()
    clock.tick()
    room.play(Phase.RELEASED)

    subjects = {message.subject.partition(": ")[2] for message in mail.outbox}
    assert subjects == {
        "you are invited",
        "Essay is due soon",
        "reviews to write for Essay",
        "reviews for Essay are due soon",
        "grades for Essay are out",
    }
    assert_each_mail_names_no_peer(room)


def assert_each_mail_names_no_peer(room):
    for message in mail.outbox:
        (recipient,) = message.recipients()
        text = message.message().as_string().lower()
        others = [each for each in room.students if each.email != recipient]
        assert [mark for each in others for mark in marks_of(each) if mark in text] == []


def test_mail_about_replaced_work_and_restored_reviews_names_no_peer(make_room, days):
    room = make_room(students=10).hand_in().assign()
    author, returner = room.students[:2]
    room.review(which=room.work_of(author).reviews.all())
    extensions.extend(room.homework, author, None, due_at=days(3))
    mail.outbox.clear()
    room.post(author, "hand_in", text="Final.")
    for route in ("drop", "restore"):
        room.post(room.instructor, route, room.course, returner)

    assert {message.subject.partition(": ")[2] for message in mail.outbox} == {
        "work that you review for Essay has changed",
        "reviews to write for Essay",
    }
    assert_each_mail_names_no_peer(room)


def test_strangers_who_get_a_teams_name_see_nothing_of_its_work(make_room):
    room = make_room(students=8, teams=(2, 2, 2, 2))
    first, second, *_others, stranger = room.students
    room.post(first, "hand_in", text="By Pupil000.", uploads=signed_files("Pupil000"))
    version = room.hand_in(room.students[2:6]).work_of(first).current
    for student, team in ((first, "Team 1"), (second, "Team 2"), (stranger, "Team 0")):
        people.save(student, None, team=team)

    urls = [room.url("homework"), room.url("hand_in"), room.url("receipt", room.homework, version)]
    assert_nobody_else_appears(room, stranger, [*urls, room.url("file", room.homework, version, 1)])


def test_no_score_can_be_reached_before_the_release_and_none_changes_after_it(room):
    room.hand_in().assign()
    me = room.students[0]
    for review in room.work_of(me).reviews.all():
        room.post(review.reviewer, "review", review, **room.answers(7, "A secret verdict."))
    room.review()
    for _phase in ("reviewing", "grading"):
        for route in ("homework", "my_grade"):
            assertNotContains(room.get(me, route), "secret verdict")
        assertContains(room.get(me, "my_grade"), "No grade yet")
        assert room.get(me, "appeal").status_code == 404
        assert room.get(me, "flag_review", room.homework, 1).status_code == 404
        room.grade()
    room.release()
    assertContains(room.get(me, "my_grade"), "secret verdict", count=3)

    mine = room.reviews_by(me)[0]
    assert room.post(me, "review", mine, **room.answers(0, "Revenge.")).status_code == 409
    assert room.post(room.ta, "reopen", room.homework, mine).status_code == 409
    assert room.reviews_by(me)[0].score == mine.score
    assertNotContains(room.get(mine.submission.authors.get(), "my_grade"), "Revenge")
    room.assert_guarantee()


def test_ratings_answers_and_other_reviews_name_nobody(make_room):
    room = make_room(rate_reviews=True)
    me = room.students[0]
    for student in room.students:
        file = SimpleUploadedFile(f"{student.name}.py", b"print(1)")
        room.post(student, "hand_in", text="Generated essay.", uploads=[file])
    for review in room.assign().homework.reviews.all():
        anchor = {"file": 1, "part": 0, "kind": "lines", "first": 1, "last": 1}
        fields = {"annotations": in_place(review, anchor=anchor), **room.answers(7)}
        assert room.post(review.reviewer, "review", review, **fields).status_code == 302
    room.grade()
    comments = room.url("comments", room.homework, room.work_of(me).current)
    assertContains(room.client(me).get(comments), "A generated remark.", count=3)
    assert_nobody_else_appears(room, me, [room.url("rate"), comments])
    assert_each_mail_names_no_peer(room)

    room.release()
    for student in room.students[1:]:
        room.post(student, "rate", skip="")
        for number in (1, 2, 3):
            room.post(student, "answer_review", room.homework, number, answer="Thank you.")
    urls = [room.url("look_back", review) for review in room.reviews_by(me)]
    assertContains(room.client(me).get(urls[0]), "Thank you.")
    assertContains(room.client(me).get(urls[0]), "A generated remark.", count=3)
    assert_nobody_else_appears(room, me, urls)
