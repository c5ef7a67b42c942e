"""Open edX's LTI platform views on loopback, with a generated course in place of the rest of it.

It runs in .venv-edx as `server.py FOLDER TOOL_URL TOOL_KEYS_URL`, and prints its own address.
"""

import sys
from functools import cache
from types import SimpleNamespace
from wsgiref.simple_server import WSGIRequestHandler, make_server

import django
from django.conf import settings
from jwt import algorithms

FOLDER, TOOL_URL, TOOL_KEYS_URL = sys.argv[1:]
COURSE = "course-v1:Generated+PG1+2030"
BLOCK = "block-v1:Generated+PG1+2030+type@lti_consumer+block@essay"
ROLES = {"teacher": ["instructor"], "helper": ["student", "Community TA"]}
ROLES |= {f"pupil{number}": ["student"] for number in range(5)}

# Open edX parses its private key anew for each request, which would take most of the test's time.
algorithms.load_pem_private_key = cache(algorithms.load_pem_private_key)

WSGIRequestHandler.log_message = lambda *args: None
server = make_server("127.0.0.1", 0, None)
address = f"http://127.0.0.1:{server.server_port}"
apps = ["django.contrib.auth", "django.contrib.contenttypes", "config_models", "lti_consumer"]
settings.configure(
    SECRET_KEY="only for tests",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    INSTALLED_APPS=apps,
    MIGRATION_MODULES=dict.fromkeys(app.split(".")[-1] for app in apps),
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": f"{FOLDER}/edx.db"}},
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}],
    MIDDLEWARE=[f"{__name__}.as_nobody"],
    STATIC_URL="/static/",
    LOGGING={
        "version": 1,
        "disable_existing_loggers": False,
        "handlers": {"console": {"class": "logging.StreamHandler"}},
        "root": {"handlers": ["console"]},
    },
    PLATFORM_NAME="Generated edX",
    LMS_ROOT_URL=address,
    USAGE_ID_PATTERN=r"(?P<usage_id>block-v1:[^/]+)",
)
django.setup()

from django.contrib.auth.models import AnonymousUser  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.core.wsgi import get_wsgi_application  # noqa: E402
from django.http import JsonResponse  # noqa: E402
from django.urls import include, path  # noqa: E402
from lti_consumer import api, models  # noqa: E402
from lti_consumer.data import Lti1p3LaunchData  # noqa: E402
from lti_consumer.plugin import compat  # noqa: E402
from opaque_keys.edx.keys import CourseKey, UsageKey  # noqa: E402

gradebook = {}
block = SimpleNamespace(
    display_name="Essay",
    context_id=COURSE,
    lti_1p3_passport_id="",
    scope_ids=SimpleNamespace(usage_id=BLOCK),
    weight=10,
    has_score=True,
    max_score=lambda: 10,
    accept_grades_past_due=True,
    is_past_due=lambda: True,
    set_user_module_score=lambda user, share, most, comment: gradebook.update({user: share}),
)
members = {
    number: {"id": number, "name": f"{sub.title()} Generated", "roles": roles}
    for number, (sub, roles) in enumerate(ROLES.items())
}
compat.load_enough_xblock = compat.load_block_as_user = lambda location: block
compat.get_user_from_external_user_id = lambda sub: sub
compat.user_has_studio_write_access = lambda user, course: True
compat.get_course_members = lambda course: members
compat.merge_course_forum_roles = lambda course, members: members
compat.batch_get_or_create_externalids = lambda users: {
    number: SimpleNamespace(external_user_id=sub) for number, sub in enumerate(ROLES)
}

call_command("migrate", run_syncdb=True, verbosity=0)
models.CourseAllowPIISharingInLTIFlag(course_id=CourseKey.from_string(COURSE), enabled=True).save()
configuration = models.LtiConfiguration.objects.create(
    version="lti_1p3",
    config_store="CONFIG_ON_DB",
    location=UsageKey.from_string(BLOCK),
    lti_1p3_passport=models.Lti1p3Passport.objects.create(lti_1p3_tool_keyset_url=TOOL_KEYS_URL),
    lti_1p3_oidc_url=f"{TOOL_URL}login/",
    lti_1p3_launch_url=f"{TOOL_URL}launch/",
    lti_advantage_deep_linking_launch_url=f"{TOOL_URL}deep-link/",
    lti_advantage_deep_linking_enabled=True,
    lti_advantage_enable_nrps=True,
)


def as_nobody(get_response):
    def middleware(request):
        request.user = AnonymousUser()
        return get_response(request)

    return middleware


def launch_data(sub):
    return Lti1p3LaunchData(
        user_id=sub,
        external_user_id=sub,
        user_role=ROLES[sub][-1],
        config_id=configuration.config_id,
        resource_link_id=BLOCK,
        context_id=COURSE,
        context_title="Generated edX course",
    )


def studio(request):
    """What Studio shows an author, with the link that starts Deep Linking."""
    return JsonResponse(api.get_lti_1p3_launch_info(launch_data("teacher")))


def unit(request, sub):
    """What the component's frame would load for this person."""
    return JsonResponse({"url": api.get_lti_1p3_content_url(launch_data(sub))})


def grades(request):
    block.accept_grades_past_due = "accept_past_due" in request.GET
    return JsonResponse(gradebook)


urlpatterns = [
    path("api/", include("lti_consumer.plugin.urls")),
    path("studio", studio),
    path("unit/<sub>", unit),
    path("grades", grades),
]

server.set_app(get_wsgi_application())
print(address, flush=True)
server.serve_forever()
