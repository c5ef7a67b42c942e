"""Signing in as a sample role with one click.

No setting turns this on. The route exists only in `Application`, which only `demo` serves.
"""

from django.contrib.auth import login
from django.contrib.auth.models import User
from django.core.handlers.wsgi import WSGIHandler
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.views.decorators.http import require_POST

from peergrade.models import Course
from peergrade.site import sample, urls


class Application(WSGIHandler):
    """The standalone site, with this module's routes."""

    def get_response(self, request: HttpRequest) -> HttpResponseBase:
        vars(request).update(urlconf=__name__, sample_roles=sample.ROLES)
        return super().get_response(request)


@require_POST
def switch(request: HttpRequest) -> HttpResponseBase:
    """Sign in as the sample role that was clicked, and go to its first page."""
    username = request.POST.get("role")
    if username not in sample.ROLES:
        raise Http404
    course = get_object_or_404(Course, external_id=sample.EXTERNAL_ID)
    user = get_object_or_404(User, username=username, is_active=True)
    login(request, user)
    return redirect("admin:index" if user.is_staff else course)


urlpatterns = [path("demo/switch/", switch, name="demo_switch"), *urls.urlpatterns]
handler404, handler500 = urls.handler404, urls.handler500
