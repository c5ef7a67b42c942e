"""The standalone site's app configuration."""

from importlib import import_module

from django.apps import AppConfig


class SiteConfig(AppConfig):
    name = "peergrade.site"
    label = "peergrade_site"

    def ready(self) -> None:
        # Makes the site's Celery app the one that the app's tasks bind to.
        import_module("peergrade.site.celery")
        import_module("peergrade.site.accounts")  # For its receiver.
