import pytest
from django.test import Client
from django.utils import timezone

from peergrade.lti.models import Link, Placement
from peergrade.models import Course, Homework, Phase
from peergrade.workflow.handing_in import submissions
from peergrade.workflow.setup import homeworks
from tests.peergrade.lti.fake import ASSISTANT, DL, INSTRUCTOR, LEARNER, LTI
from tests.peergrade.lti.visits import enrolment, url

pytestmark = pytest.mark.lti


@pytest.fixture
def item(visit):
    return visit().place(homework="new", title="Essay")


def columns():
    found = Placement.objects.values_list("homework__title", "column_url")
    return {title: address.split("/")[-1].split("?")[0] for title, address in found}


def test_deep_linking_needs_no_cookie_and_answers_once(lms, visit):
    browser = visit()
    ticket = browser.launch("teacher", [INSTRUCTOR], deep_link=True).context["ticket"]
    assert not browser.is_signed_in
    choice, frame = {"ticket": ticket, "homework": "new"}, Client(enforce_csrf_checks=True)
    assert "Give the new homework a title" in frame.post(url("choose"), choice).text
    page = frame.post(url("choose"), choice | {"title": "<Essay>"})
    assert page.context["url"] == f"{lms.url}/placed"
    answer = lms.read(page.context["answer"], lms.issuer)
    assert (answer["iss"], answer[f"{LTI}deployment_id"]) == ("client-1", "deployment-1")
    assert answer[f"{DL}data"] == "opaque"
    (item,) = answer[f"{DL}content_items"]
    assert (item["title"], item["lineItem"]["scoreMaximum"]) == ("<Essay>", 100)
    assert frame.post(url("choose"), choice | {"title": "Again"}).status_code == 403
    assert Homework.objects.get().criteria.exists()


def test_the_placed_link_opens_its_homework(visit, item):
    homework, student = Homework.objects.get(), visit()
    course_page = student.get(student.launch("ada", custom=item["custom"], column="essay").url)
    assert "not open yet" in course_page.text
    homeworks.open_for_work(homework, None)
    assert student.launch("ada", custom=item["custom"]).url == homework.get_absolute_url()
    assert columns() == {"Essay": "essay"}
    assert visit().place(homework=homework.pk)["custom"] == item["custom"]


def test_only_a_current_instructor_places_and_only_their_courses_homework(lms, visit, item):
    for roles in ([LEARNER], [INSTRUCTOR, ASSISTANT]):
        assert "Only an instructor" in visit().launch("bo", roles, deep_link=True).text
    page = visit().launch("bo", [INSTRUCTOR], deep_link=True, context="course-2")
    choice = {"ticket": page.context["ticket"], "homework": Homework.objects.get().pk}
    assert Client().post(url("choose"), choice).context["form"].errors
    visit().launch("bo", [LEARNER], context="course-2")
    assert "Only an instructor" in Client().post(url("choose"), choice).text


def test_the_return_address_must_be_a_web_address(lms, visit):
    body = lms.claims("teacher", [INSTRUCTOR], deep_link=True)
    body[f"{DL}deep_linking_settings"]["deep_link_return_url"] = "javascript:alert(1)"
    browser = visit()
    assert "where to send" in browser.send(browser.answer(body)).text


def test_a_copied_course_gets_the_settings_and_none_of_the_work(visit, item):
    original = Homework.objects.get()
    homeworks.update(original, None, {"load": 2})
    homeworks.open_for_work(original, None)
    visit().launch("ada", custom=item["custom"], column="essay")
    submissions.hand_in(original, enrolment("ada"), "Generated essay.")
    copied = {"context": "course-2", "link": "link-2", "custom": item["custom"], "column": "copy"}

    teacher, student = visit(), visit()
    question = teacher.launch("successor", [INSTRUCTOR], **copied).url
    refusal = student.launch("bo", **copied)
    assert (refusal.status_code, student.is_signed_in) == (403, False)
    assert "another course" in refusal.text

    for _click in range(2):
        teacher.submit(question, homework=original.pk)
    twin = Homework.objects.exclude(pk=original.pk).get()
    assert (twin.load, twin.phase, twin.submissions.count()) == (2, Phase.DRAFT, 0)
    assert "/copy" in twin.lti_placement.column_url
    assert "/essay" in original.lti_placement.column_url
    homeworks.open_for_work(twin, None)
    assert student.launch("bo", **copied).url == twin.get_absolute_url()
    assert student.get(original.get_absolute_url()).status_code == 404


def test_a_draft_is_offered_for_copying_only_to_its_own_staff(visit, item):
    for sub, is_offered in (("stranger", False), ("teacher", True)):
        browser = visit()
        question = browser.launch(sub, [INSTRUCTOR], context="course-2", custom=item["custom"]).url
        assert ("A copy of" in browser.get(question).text) == is_offered


def test_a_link_made_without_deep_linking_is_given_a_homework(visit):
    teacher = visit()
    question = teacher.launch("teacher", [INSTRUCTOR], column="essay").url
    assert visit().launch("ada", column="essay").url == enrolment("ada").course.get_absolute_url()
    teacher.submit(question, homework="new", title="Essay")
    assert Link.objects.get().homework == Homework.objects.get()
    assert columns() == {"Essay": "essay"}


def test_each_homework_has_one_column_and_each_column_one_homework(visit, item):
    for link in ("first", "second", "first"):
        visit().launch("ada", custom=item["custom"], link=link, column=link)
    assert columns() == {"Essay": "second"}
    other = visit().place(homework="new", title="Poem")
    visit().launch("ada", custom=other["custom"], link="second", column="second")
    assert columns() == {"Essay": "first", "Poem": "second"}


def test_a_link_that_was_given_the_wrong_homework_is_forgotten_and_asks_again(visit, item):
    essay, teacher = Homework.objects.get(), visit()
    teacher.launch("teacher", [INSTRUCTOR], custom=item["custom"], link="A", column="A")
    teacher.submit(
        teacher.launch("teacher", [INSTRUCTOR], link="B", column="B").url, homework=essay.pk
    )
    assert columns() == {"Essay": "B"}
    forget = url("forget_link", essay, Link.objects.get(lms_id="B"))
    assert forget in teacher.get(url("passback", essay)).text

    teacher.submit(forget)

    assert columns() == {"Essay": "A"}
    question = teacher.launch("teacher", [INSTRUCTOR], link="B", column="B").url
    assert "Which homework is this link for?" in teacher.get(question).text


def test_an_archived_course_takes_no_new_homework(visit):
    browser = visit()
    ticket = browser.launch("teacher", [INSTRUCTOR], deep_link=True).context["ticket"]
    Course.objects.update(archived_at=timezone.now())
    page = browser.post(url("choose"), {"ticket": ticket, "homework": "new", "title": "Essay"})
    assert "is archived" in page.text
    assert not Homework.objects.exists()
