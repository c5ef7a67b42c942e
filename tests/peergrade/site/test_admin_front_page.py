from django.contrib.auth.models import Permission, User
from lxml import html

from peergrade.models import Job, Role
from peergrade.site.templatetags.peergrade_admin import TASKS
from tests.tabs import Tab


def tasks_of(client):
    page = html.fromstring(client.get("/admin/").text)
    assert page.xpath("//details[not(@open)]//table")
    assert not page.xpath("//table[not(ancestor::details)]")
    return {link.text: link.get("href") for link in page.xpath("//*[@class='pg-tasks']//a")}


def test_each_task_opens_its_page(room, admin_client):
    failed, _done = (
        room.homework.jobs.create(kind=Job.Kind.ASSIGN, state=state)
        for state in (Job.State.FAILED, Job.State.DONE)
    )

    pages = {label: admin_client.get(url) for label, url in tasks_of(admin_client).items()}

    assert list(pages) == [link.label for _title, _advice, links in TASKS for link in links]
    assert {page.status_code for page in pages.values()} == {200}
    assert list(pages["Failed jobs"].context["cl"].queryset) == [failed]
    assert pages["Add an instructor"].context["adminform"].form["role"].value() == Role.INSTRUCTOR


def test_adding_an_instructor_adds_an_instructor(make_room, admin_client):
    course = make_room(0).course
    Tab(admin_client, tasks_of(admin_client)["Add an instructor"]).send(course=course.pk, name="Bo")
    assert course.enrolments.get(name="Bo").role == Role.INSTRUCTOR


def test_someone_is_offered_only_what_they_may_do(db, client):
    helper = User.objects.create(username="helper", is_staff=True)
    helper.user_permissions.set(Permission.objects.filter(codename__in=["view_user", "view_job"]))
    client.force_login(helper)

    assert list(tasks_of(client)) == ["Find an account", "Failed jobs"]
