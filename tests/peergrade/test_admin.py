import pytest
from django.contrib.auth.models import Permission, User
from django.forms import model_to_dict
from pytest_django.asserts import assertContains

from peergrade.models import Action, Conflict, Course, Homework, Phase, Section


@pytest.fixture
def act(admin_client):
    def act(action, row):
        url = f"/admin/peergrade/{row._meta.model_name}/"
        return admin_client.post(url, {"action": action, "_selected_action": [row.pk]}, follow=True)

    return act


@pytest.fixture
def change(admin_client):
    def change(row, **changes):
        fields = {name: value for name, value in model_to_dict(row).items() if value is not None}
        url = f"/admin/peergrade/{row._meta.model_name}/{row.pk}/change/"
        return admin_client.post(url, fields | changes, follow=True)

    return change


@pytest.mark.slow
def test_actions_assign_grade_and_release(room, act):
    assertContains(act("grade", room.homework), "Assign reviewers first")
    act("assign", room.hand_in().homework)
    room.review()
    act("grade", room.homework)
    act("release", room.homework)
    assertContains(room.get(room.students[0], "my_grade"), "What reviewers said")


def test_a_pair_inside_a_subset_cannot_be_stored(room, admin_client, change):
    room.homework = room.add_homework(method="auto")
    room.hand_in().assign()
    first, second, *_others = room.homework.submissions.filter(subset=0)
    pairs, url = room.pairs(), "/admin/peergrade/review/add/"
    inside = {"reviewer": first.authors.get().pk, "submission": second.pk}

    assertContains(admin_client.post(url, inside), "inside their own subset")
    assert change(room.homework.reviews.first(), **inside).status_code == 403
    assert change(first, subset=1).status_code == 403
    assert change(first.authorships.get(), submission=second.pk).status_code == 403
    assert room.pairs() == pairs

    admin_client.post(url, inside | {"reviewer": room.ta.pk})
    assert room.pairs() - pairs == {(room.ta.pk, second.pk)}


def test_edits_go_through_the_workflow(room, change):
    room.hand_in().assign()
    student, criterion = room.students[0], room.homework.criteria.get()
    change(student, active=False)
    assert room.reviews_by(student) == []
    assertContains(change(room.homework, load=1), "stays as it is")
    assertContains(change(criterion, weight=9), "Reviewing has begun")
    change(criterion, title="Reworded")
    criterion.refresh_from_db()
    assert (criterion.title, criterion.weight) == ("Reworded", 1)


def test_a_homework_added_here_is_ready_to_use(room, admin_client):
    fields = model_to_dict(Homework(course=room.course, title="By admin"))
    admin_client.post(
        "/admin/peergrade/homework/add/", {k: v for k, v in fields.items() if v is not None}
    )
    added = Homework.objects.get(title="By admin")
    assert (added.phase, added.criteria.count(), added.letters.count()) == (Phase.DRAFT, 1, 4)


def test_a_course_can_be_deleted_only_while_it_holds_no_work(make_room, admin_client):
    empty, busy = make_room(), make_room().hand_in()
    for room in (empty, busy):
        admin_client.post(f"/admin/peergrade/course/{room.course.pk}/delete/", {"post": "yes"})
    assert list(Course.objects.all()) == [busy.course]


def test_someone_who_may_only_look_cannot_act(room, client):
    viewer = User.objects.create(username="viewer", is_staff=True)
    viewer.user_permissions.add(Permission.objects.get(codename="view_homework"))
    client.force_login(viewer)
    client.post(
        "/admin/peergrade/homework/",
        {"action": "assign", "_selected_action": [room.hand_in().homework.pk]},
    )
    assert room.pairs() == set()


def test_a_curve_or_a_course_cannot_be_left_unusable(room, admin_client):
    for row in (room.instructor, room.homework.letters.first()):
        url = f"/admin/peergrade/{row._meta.model_name}/{row.pk}/delete/"
        assert admin_client.post(url, {"post": "yes"}).status_code == 403


def test_an_enrolment_takes_only_its_own_courses_sections(make_room, admin_client, change):
    room, other = make_room(1).in_sections(Lab=1), make_room(1).in_sections(Lab=1)
    ours, theirs = room.course.sections.get(), other.course.sections.get()
    assertContains(change(room.ta, limited_to=theirs.pk), "not one of the available choices")
    change(room.ta, limited_to=ours.pk)
    assert list(room.ta.limited_to.all()) == [ours]

    new = {"course": room.course.pk, "name": "New", "role": "student", "section": ours.pk}
    admin_client.post("/admin/peergrade/enrolment/add/", new)
    assert ours.members.filter(name="New").exists()


def test_expertise_is_only_in_the_courses_own_topics(make_room, admin_client):
    room, other = make_room(0), make_room(0)
    for course in (room.course, other.course):
        score = {"enrolment": room.ta.pk, "topic": course.topics.create(name="A").pk, "score": 1}
        admin_client.post("/admin/peergrade/expertisescore/add/", score)
    assert room.ta.expertise_scores.get().topic.course == room.course


def test_another_account_does_not_inherit_the_limit_of_a_password(make_room, admin_user, change):
    room = make_room(1)
    room.course.enrolments.students().update(link_password_role="student")
    assert change(room.students[0], user=admin_user.pk).status_code == 200
    assert room.course.enrolments.get(user=admin_user).link_password_role == ""


def test_deleting_a_section_shows_an_assistant_no_more(make_room, admin_client):
    room = make_room(2).in_sections(Mine=1, Other=1)
    mine, other = room.course.sections.all()
    room.ta.limited_to.add(mine)
    for section in (mine, other):
        admin_client.post(f"/admin/peergrade/section/{section.pk}/delete/", {"post": "yes"})
    assert list(Section.objects.all()) == [mine]


def test_a_conflict_is_stored_once_and_logged(make_room, admin_client, change):
    room = make_room(3)
    a, b, c = (student.pk for student in room.students)
    for first, second in ((b, a), (b, a)):
        admin_client.post("/admin/peergrade/conflict/add/", {"first": first, "second": second})
    change(conflict := Conflict.objects.get(first=a, second=b), second=c)
    assert list(Conflict.objects.values_list("pk", "first", "second")) == [(conflict.pk, a, c)]
    assert room.course.log.filter(action=Action.CONFLICT_ADDED, subject=c).exists()
