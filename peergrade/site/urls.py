"""The standalone site's routes."""

from django.apps import apps
from django.contrib import admin
from django.contrib.auth.views import LogoutView
from django.urls import include, path

from peergrade.site import errors, signing_in
from peergrade.site.sso import views as sso

admin.site.site_header = admin.site.site_title = "peergrade"

urlpatterns = [
    path("", include("peergrade.urls")),
    path("accounts/login/", signing_in.SignIn.as_view(), name="login"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("accounts/password/", signing_in.password, name="password_change"),
    path("accounts/reset/", signing_in.reset, name="password_reset"),
    path(
        "accounts/reset/<uidb64>/<token>/",
        signing_in.NewPassword.as_view(),
        name="password_reset_confirm",
    ),
    path("accounts/setup/<slug:token>/", signing_in.setup, name="setup"),
    path("accounts/sso/", sso.start, name="sso"),
    path("accounts/sso/callback/", sso.callback, name="sso_callback"),
    path("accounts/sso/earlier-account/", sso.earlier_account, name="sso_earlier_account"),
    # In front of the admin's own, which has no rate limit.
    path("admin/login/", signing_in.SignIn.as_view(), name="admin_login"),
    path("admin/", admin.site.urls),
]
if apps.is_installed("peergrade.lti"):
    urlpatterns.append(path("lti/", include("peergrade.lti.urls")))

handler404 = errors.not_found
handler500 = errors.server_error
