from django.apps import apps
from django.urls import include, path

urlpatterns = [path("tools/peers/", include("peergrade.urls"))]
if apps.is_installed("peergrade.lti"):
    urlpatterns.append(path("tools/connect/", include("peergrade.lti.urls")))
