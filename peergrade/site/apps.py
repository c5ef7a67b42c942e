"""The standalone site's app configuration."""

import logging
from importlib import import_module
from urllib.parse import urlsplit

from django.apps import AppConfig
from django.conf import settings
from django.core.mail import DNS_NAME
from django.utils.encoding import punycode
from django.utils.translation import gettext_lazy as _


class SiteConfig(AppConfig):
    name = "peergrade.site"
    label = "peergrade_site"
    verbose_name = _("Single sign-on")
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        # Makes the site's Celery app the one that the app's tasks bind to.
        import_module("peergrade.site.celery")
        # For their receivers.
        for module in ("accounts", "sso.people", "upkeep"):
            import_module(f"{self.name}.{module}")
        _name_the_site_in_mail()
        if settings.LOG_FORMAT == "json":
            logging.captureWarnings(True)


def _name_the_site_in_mail() -> None:
    """Greet mail servers with the site's name. Django has no setting, and gives the container's."""
    host = urlsplit(settings.PEERGRADE_SITE_URL).hostname or ""
    is_name = ":" not in host and host[-1:].isalpha()
    if is_name:
        vars(DNS_NAME)["_fqdn"] = punycode(host)
