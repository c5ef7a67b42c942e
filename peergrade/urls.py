"""Include these under any prefix: `path("peergrade/", include("peergrade.urls"))`."""

from django.urls import URLPattern, URLResolver, include, path

from peergrade.models import Upload
from peergrade.views import (
    comments,
    examples,
    gradebook,
    handouts,
    home,
    joining,
    preview,
    receipts,
)
from peergrade.views.staff import (
    assignment,
    courses,
    dates,
    difficulty,
    exports,
    for_students,
    grades,
    imports,
    overview,
    people,
    practice,
    progress,
    reviewer,
    rubrics,
    setup,
    submissions,
)
from peergrade.views.student import grade, reactions, reviewing, work
from peergrade.views.student import practice as practising

app_name = "peergrade"

person = [
    path("", people.person, name="person"),
    path("grades/", gradebook.student_grades, name="student_grades"),
    path("drop/", people.drop, name="drop"),
    path("restore/", people.restore, name="restore"),
    path("reviews/", reviewer.reviews, name="reviewer"),
    path("expertise/", people.person_expertise, name="person_expertise"),
    path("sign-in-link/", people.sign_in_links, name="sign_in_link"),
]

course: list[URLPattern | URLResolver] = [
    path("", home.course, name="course"),
    path("my-expertise/", work.my_expertise, name="my_expertise"),
    path("settings/", courses.settings, name="course_settings"),
    path("archive/", courses.archive, name="archive"),
    path("copy/", courses.copy, name="copy_course"),
    path("gradebook/", gradebook.table, name="gradebook"),
    path("gradebook/weights/", gradebook.rules, name="gradebook_rules"),
    path("gradebook/criteria/", difficulty.criteria, name="difficulty"),
    path("export/gradebook.<slug:extension>", gradebook.export, name="export_gradebook"),
    path("my-grades/", gradebook.my_grades, name="my_grades"),
    path("topics/", courses.topics, name="topics"),
    path("topics/<int:topic_id>/remove/", courses.remove_topic, name="remove_topic"),
    path("log/", courses.log, name="log"),
    path("people/", people.roster, name="people"),
    path("people/add/", people.person, name="add_person"),
    path("people/invite/", people.invite, name="invite"),
    path("people/join-link/", people.join_link, name="join_link"),
    path("people/join-link/domain/", people.join_domain, name="join_domain"),
    path("people/confirm/", people.confirm, name="confirm"),
    path("people/sign-in-links/", people.sign_in_links, name="sign_in_links"),
    path("people/<int:person_id>/", include(person)),
    path("conflicts/", people.conflicts, name="conflicts"),
    path("conflicts/<int:conflict_id>/remove/", people.remove_conflict, name="remove_conflict"),
    path("homeworks/new/", setup.new, name="new_homework"),
    path("imports/<uuid:upload_id>/", imports.preview, name="upload"),
    *(
        path(f"imports/{kind}/", imports.to_course, {"kind": kind}, name=f"import_{kind}")
        for kind in (Upload.Kind.ROSTER, Upload.Kind.TOPIC_SCORES, Upload.Kind.EARLIER_GRADES)
    ),
]

submission = [
    path("", submissions.submission, name="submission"),
    path("topics/", submissions.tag, name="tag"),
    path("override/", submissions.override, name="override"),
    path("override/lift/", submissions.lift_override, name="lift_override"),
    path("lateness/", submissions.waive_lateness, name="waive_lateness"),
    path("accept/", submissions.accept, name="accept"),
    path("add-reviewer/", submissions.add_reviewer, name="add_reviewer"),
]

example = [
    path("", practising.example, name="practice"),
    path("edit/", practice.example, name="example"),
    path("delete/", practice.delete, name="delete_example"),
    path("files/<int:position>/", examples.file, name="example_file"),
    path("files/<int:position>/parts/<int:part>/", examples.part, name="example_part"),
    path("files/<int:position>/pictures/<picture>", examples.picture, name="example_picture"),
]

homework: list[URLPattern | URLResolver] = [
    path("", home.homework, name="homework"),
    path("hand-in/", work.hand_in, name="hand_in"),
    path("hand-in/final/", work.final, name="final"),
    path("receipts/<int:version_id>/", receipts.receipt, name="receipt"),
    path("receipts/<int:version_id>/files/<int:position>/", receipts.file, name="file"),
    path(
        "receipts/<int:version_id>/files/<int:position>/parts/<int:part>/",
        receipts.part,
        name="part",
    ),
    path(
        "receipts/<int:version_id>/files/<int:position>/pictures/<picture>",
        receipts.picture,
        name="picture",
    ),
    path("receipts/<int:version_id>/comments/", comments.in_place, name="comments"),
    path("my-grade/", grade.my_grade, name="my_grade"),
    path("my-grade/appeal/", grade.appeal, name="appeal"),
    path("my-grade/reviews/<int:number>/flag/", grade.flag_review, name="flag_review"),
    path("my-grade/reviews/<int:number>/answer/", reactions.answer, name="answer_review"),
    path("my-grade/rate/", reactions.rate, name="rate"),
    path("self-assessment/", practising.own_work, name="self_assessment"),
    path("reviewing/", practice.settings, name="reviewing"),
    path("practice/new/", practice.example, name="new_example"),
    path("practice/<int:example_id>/", include(example)),
    path("details/", setup.details, name="details"),
    path("files/", handouts.manage, name="handouts"),
    path("files/<int:handout_id>/", handouts.file, name="handout"),
    path("files/<int:handout_id>/remove/", handouts.remove, name="remove_handout"),
    path("rubric/", rubrics.rubric, name="rubric"),
    path("rubric/start/", rubrics.start, name="rubric_start"),
    path("rubric/preview/", rubrics.preview, name="rubric_preview"),
    path("excuse/<int:person_id>/", gradebook.excuse, name="excuse"),
    path("curve/", setup.curve, name="curve"),
    path("extensions/", dates.extend, name="extensions"),
    path("extensions/<int:extension_id>/remove/", dates.end_extension, name="end_extension"),
    path("section-dates/", dates.sections, name="section_dates"),
    path("hand-in-for/<int:person_id>/", for_students.hand_in, name="hand_in_for"),
    path("as-student/", for_students.view_as, name="view_as"),
    path("open/", setup.open_for_work, name="open"),
    path("copy/", setup.copy, name="copy"),
    path("delete/", setup.delete, name="delete"),
    path("status/", overview.status, name="status"),
    path("expertise/", assignment.sources, name="expertise"),
    path("assignment/", assignment.assignment, name="assignment"),
    path("assignment/options/", assignment.options, name="assignment_options"),
    path("assignment/preview/", assignment.preview, name="preview"),
    path("assignment/publish/", assignment.assign, name="assign"),
    path("assignment/rank-in-class/", assignment.rank_in_class, name="rank_in_class"),
    path("submissions/", submissions.submissions, name="submissions"),
    path("submissions/<int:submission_id>/", include(submission)),
    path("reviews/", progress.reviewers, name="reviewers"),
    path("reviews/top-up/", progress.top_up, name="top_up"),
    path("reviews/top-up/<int:person_id>/", progress.top_up, name="replace_reviewer"),
    path("reviews/<uuid:review_id>/swap/", submissions.swap, name="swap"),
    path("reviews/<uuid:review_id>/reopen/", submissions.reopen, name="reopen"),
    path("reviews/<uuid:review_id>/hide/", submissions.hide, name="hide"),
    path("reviews/spot-checks/", progress.add_spot_checks, name="add_spot_checks"),
    path("reviewers/<int:person_id>/set-aside/", reviewer.set_aside, name="set_aside"),
    path("reviewers/<int:person_id>/trust/", reviewer.trust, name="trust"),
    path("queue/", progress.queue, name="queue"),
    path("queue/<int:flag_id>/", progress.answer, name="answer"),
    path("grades/", grades.grades, name="grades"),
    path("grades/compute/", grades.compute, name="compute"),
    path("grades/use-curve/", grades.use_curve, name="use_curve"),
    path("grades/release/", grades.release, name="release"),
    path("grades/take-back/", grades.take_back, name="take_back_release"),
    path("grades/discard/", grades.discard, name="discard"),
    path("grades/<int:version>/", grades.grades, name="grades_version"),
    path("grades/<int:version>/audit/", grades.audit, name="audit"),
    path("grades/<int:version>/bundle/", grades.bundle, name="bundle"),
    path("export/", exports.choose, name="export"),
    path("export/<slug:name>.<slug:extension>", exports.table, name="export_table"),
    path("imports/archive/", imports.submissions, name="import_archive"),
    *(
        path(f"imports/{kind}/", imports.to_homework, {"kind": kind}, name=f"import_{kind}")
        for kind in (Upload.Kind.PAIR_SCORES, Upload.Kind.GRADEBOOK)
    ),
]

review = [
    path("", reviewing.review, name="review"),
    path("others/", reactions.look_back, name="look_back"),
    path("draft/", reviewing.draft, name="draft"),
    path("flag/", reviewing.flag, name="flag_work"),
    path("files/<int:position>/", reviewing.file, name="review_file"),
    path("work/<slug:stamp>/<int:position>/parts/<int:part>/", reviewing.part, name="review_part"),
    path(
        "work/<slug:stamp>/<int:position>/pictures/<picture>",
        reviewing.picture,
        name="review_picture",
    ),
]

urlpatterns = [
    path("", home.home, name="home"),
    path("markdown/", preview.markdown, name="markdown"),
    path("link/<slug:token>/", joining.link, name="link"),
    path("join/<slug:token>/", joining.join, name="join"),
    path("courses/new/", courses.new, name="new_course"),
    path("courses/<int:course_id>/", include(course)),
    path("homeworks/<int:homework_id>/", include(homework)),
    path("reviews/<uuid:review_id>/", include(review)),
]
