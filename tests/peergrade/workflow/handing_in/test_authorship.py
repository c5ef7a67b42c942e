"""Who the authors of a submission are, as teams form and change."""

from random import Random

import pytest
from django.contrib.auth.models import User
from pytest_django.asserts import assertContains

from peergrade import api
from peergrade.models import Phase
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.roster import expertise

pytestmark = [pytest.mark.classroom, pytest.mark.slow]

SIZES = (1, 2, 3, 4, 1, 1, 1, 2)


@pytest.fixture(autouse=True)
def no_mail(settings):
    """Nothing here reads it, and writing it takes a quarter of the time."""
    settings.PEERGRADE_SEND_MAIL = False


@pytest.fixture
def room(make_room):
    return make_room(students=sum(SIZES), teams=SIZES)


def move(room, student, team):
    fields = {"name": student.name, "email": student.email, "role": "student", "team_name": team}
    assert room.post(room.instructor, "person", room.course, student, **fields).status_code == 302
    student.refresh_from_db()


def own_team_pairs(room):
    teams = dict(room.course.enrolments.exclude(team=None).values_list("pk", "team"))
    return [
        review
        for review in room.homework.reviews.not_withdrawn()
        for author in review.submission.authors.all()
        if teams.get(review.reviewer_id, 0) in (author.team_id, review.submission.team_id)
    ]


def test_one_member_uploads_and_all_see_it_and_share_the_grade(room):
    uploader, *teammates = room.students[3:6]
    room.post(uploader, "hand_in", text="Our joint essay.")
    work = room.work_of(uploader)
    for teammate in teammates:
        assertContains(
            room.get(teammate, "receipt", room.homework, work.current), "Our joint essay."
        )

    room.play(Phase.RELEASED)

    assert room.homework.submissions.count() == len(SIZES)
    pages = [room.get(member, "my_grade") for member in (uploader, *teammates)]
    assert {page.context["grade"] for page in pages} == {room.grade_of(uploader)}
    assert {review.reviewer_subset for each in teammates for review in room.reviews_by(each)} == {
        room.work_of(uploader).subset
    }
    room.assert_guarantee()


def test_a_teammates_upload_replaces_but_keeps_the_earlier_one(room):
    first, second = room.students[1:3]
    room.post(first, "hand_in", text="First try.")
    room.post(second, "hand_in", text="Second try.")
    work = room.work_of(first)
    assert work.current.text == "Second try."
    assert work.versions.filter(text="First try.").exists()


def test_before_publishing_authors_follow_their_teams(room):
    room.hand_in()
    mover, alone = room.students[1], room.students[0]
    left_behind = room.work_of(alone)
    move(room, mover, "Team 2")
    move(room, alone, "Team 3")

    assert room.work_of(mover) == room.work_of(room.students[3])
    assert room.work_of(alone) == room.work_of(room.students[6])
    assertContains(room.get(room.ta, "submission", room.homework, left_behind), "Generated essay")
    room.assign()
    assert not left_behind.reviews.exists()
    assert own_team_pairs(room) == []
    room.review().assert_guarantee()


def test_no_route_gives_someone_their_own_teams_work(room, client):
    room.hand_in().assign()
    review = room.homework.reviews.order_by("reviewer").first()
    mover, work = review.reviewer, review.submission
    old_work = room.work_of(mover)
    room.review(which=[review])

    move(room, mover, work.team.name)

    assert own_team_pairs(room) == []
    assert room.work_of(mover) == old_work
    assert work.reviews.not_withdrawn().count() == 3
    review.refresh_from_db()
    assert review.withdrawn_at
    assert review.ratings.exists()

    pairs = room.pairs()
    client.force_login(User.objects.create(username="root", is_superuser=True, is_staff=True))
    for person, target in ((work.authors.first(), old_work), (work.authors.first(), work)):
        by_hand = room.post(room.ta, "add_reviewer", room.homework, target, reviewer=person.email)
        fields = {"reviewer": person.pk, "submission": target.pk}
        for response in (by_hand, client.post("/admin/peergrade/review/add/", fields)):
            assertContains(response, "author&#x27;s team")
    assert room.pairs() == pairs
    room.review().assert_guarantee()


def test_a_newcomer_to_a_team_shares_its_work_after_publishing(room):
    room.hand_in().assign()
    newcomer = room.add_student(team=room.students[1].team)
    assert room.work_of(newcomer) == room.work_of(room.students[1])
    room.review().assert_guarantee()


def test_a_teams_work_stays_in_the_curve_while_any_member_does(room):
    room.hand_in().assign()
    room.post(room.instructor, "drop", room.course, room.students[1])
    room.review().grade()
    assert room.grade_of(room.students[2]).review_count == 3


def test_teams_that_exchange_names_keep_their_own_work(room):
    before = {student: room.hand_in().work_of(student) for student in room.students}
    exchanged = {"Team 1": "Team 2", "Team 2": "Team 1", "Team 3": "Renamed"}
    members = [api.Member(each.user, team=exchanged.get(each.team.name)) for each in room.students]
    api.sync_enrolments(room.course, members, drop_absent=False)
    assert {student: room.work_of(student) for student in room.students} == before
    assert room.work_of(room.students[1]).team.name == "Team 2"


def test_the_last_active_member_keeps_the_work(room):
    dropped, last = room.students[1:3]
    work = room.hand_in().work_of(last)
    room.post(room.instructor, "drop", room.course, dropped)
    move(room, last, "")
    assert room.work_of(last) == work


def test_nobody_is_given_the_work_of_a_team_that_they_have_left(room):
    leaver = room.students[2]
    old_work = room.hand_in().work_of(leaver)
    move(room, leaver, "Team 3")
    expertise.set_pair_scores(room.homework, {leaver.pk: {room.students[1].pk: 1000}}, None)
    room.post(room.instructor, "assignment_options", load=3, method="multi", reference="subset")
    room.assign()
    assert (leaver.pk, old_work.pk) not in room.pairs()
    by_hand = room.post(room.ta, "add_reviewer", room.homework, old_work, reviewer=leaver.email)
    assertContains(by_hand, "author&#x27;s team")


def regroup(room, teams):
    members = [api.Member(student.user, team=team) for student, team in teams.items()]
    api.sync_enrolments(room.course, members, drop_absent=False)


def authorship(room):
    return set(room.homework.authorships.values_list("enrolment", "submission"))


@pytest.mark.parametrize("seed", range(8))
def test_undoing_any_changes_of_teams_gives_everyone_their_work_back(make_room, seed):
    room, random = make_room(students=10, teams=(1, 2, 3, 2)).hand_in(), Random(seed)
    before = authorship(room)
    original = {each: each.team.name if each.team else "" for each in room.students}
    names = [*original.values(), "Tutorial A", "Tutorial B"]
    for count in (1, 3, 10):
        regroup(room, {each: random.choice(names) for each in random.sample(room.students, count)})
    regroup(room, original)
    assert authorship(room) == before


def test_teams_that_were_merged_and_parted_one_by_one_keep_their_own_work(room):
    before, first, second = authorship(room.hand_in()), room.students[1:3], room.students[3:6]
    for members, team in ((first, "All"), (second, "All"), (first, "Team 1"), (second, "Team 2")):
        regroup(room, dict.fromkeys(members, team))
    assert authorship(room) == before


def test_a_new_teams_extension_does_not_open_the_old_teams_work(room, days):
    mover, stays, extended = room.students[1], room.students[2], room.students[-1]
    room.hand_in(room.students[: -SIZES[-1]]).assign()
    extensions.extend(room.homework, extended, None, due_at=days(5))
    move(room, mover, extended.team.name)

    page = room.post(mover, "hand_in", text="The new team's essay.")

    assertContains(page, "You are handing in for Team 1")
    assertContains(page, "Replacing it now takes an extension")
    assert room.work_of(stays).versions.count() == 1


def test_a_dropped_teammates_extension_holds_nothing_up(room, days):
    gone, stays = room.students[1:3]
    extensions.extend(room.hand_in().homework, gone, None, due_at=days(20))
    assert not room.assign().work_of(stays).reviews.exists()
    room.post(room.instructor, "drop", room.course, gone)
    assert room.work_of(stays).reviews.count() == 3


def test_strangers_who_get_a_teams_name_do_not_get_its_work(make_room):
    room = make_room(teams=(2, 2, 2, 2)).hand_in()
    before, original = authorship(room), {each: each.team.name for each in room.students}
    regroup(room, {each: f"Team {n}" for each, n in zip(room.students, "12233001", strict=True)})
    assert authorship(room) == set()
    room.post(room.students[5], "hand_in", text="Something new.")
    regroup(room, original)
    assert {pair for pair in before if pair[0] != room.students[5].pk} <= authorship(room)


def test_a_dropped_authors_work_waits_for_them(make_room):
    room = make_room(students=4, teams=(2, 2))
    author, leaver = room.students[:2]
    work = room.hand_in([author]).work_of(author)
    move(room, leaver, "Team 1")
    for route in ("drop", "restore"):
        room.post(room.instructor, route, room.course, author)
        assert authorship(room) == {(author.pk, work.pk)}


@pytest.mark.parametrize("seed", range(4))
def test_after_any_regrouping_nobody_reviews_what_they_wrote(make_room, seed):
    room, random = make_room(students=24, teams=(2,) * 12, load=2).hand_in(), Random(seed)
    wrote = authorship(room)
    for step in (room.assign, room.review):
        moved = random.sample(room.students, 6)
        regroup(room, {each: f"Team {random.randrange(14)}" for each in moved})
        step()
    assert room.pairs()
    assert not room.pairs() & wrote
    room.assert_guarantee()
