from django.urls import include, path

urlpatterns = [path("tools/peers/", include("peergrade.urls"))]
