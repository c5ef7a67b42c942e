import pytest
from django.contrib.auth.models import Permission, User
from django.forms import model_to_dict
from pytest_django.asserts import assertContains

from peergrade.models import Course, Homework, Phase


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
