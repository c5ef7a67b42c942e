"""The LTI app's routes."""

from django.urls import path

from peergrade.lti.views import launching, registering, staff

app_name = "peergrade_lti"

urlpatterns = [
    path("login/", launching.login, name="login"),
    path("launch/", launching.launch, name="launch"),
    # A target of its own, so that the login knows to stay inside the platform's frame.
    path("deep-link/", launching.launch, name="deep_link"),
    path("enter/", launching.enter, name="enter"),
    path("choose/", launching.choose, name="choose"),
    path("keys/", registering.key_set, name="keys"),
    path("register/<slug:token>/", registering.register, name="register"),
    path("courses/<int:course_id>/", staff.course, name="course"),
    path("courses/<int:course_id>/sync/", staff.sync, name="sync"),
    path("courses/<int:course_id>/drop-missing/", staff.drop_missing, name="drop_missing"),
    path("courses/<int:course_id>/groups/", staff.group_sets, name="group_sets"),
    path("courses/<int:course_id>/links/<int:link_id>/", staff.link, name="link"),
    path("homeworks/<int:homework_id>/", staff.outbox, name="passback"),
    path("homeworks/<int:homework_id>/retry/", staff.retry, name="retry"),
    path("homeworks/<int:homework_id>/reviewing/", staff.send_reviewing, name="send_reviewing"),
    path("homeworks/<int:homework_id>/column/forget/", staff.forget, name="forget_column"),
    path(
        "homeworks/<int:homework_id>/links/<int:link_id>/forget/", staff.forget, name="forget_link"
    ),
]
