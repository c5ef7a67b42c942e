"""The standalone site's routes, after a view that does nothing."""

from django.http import HttpResponse
from django.urls import path

from peergrade.site import urls

urlpatterns = [path("bare/", lambda request: HttpResponse("Bare")), *urls.urlpatterns]
