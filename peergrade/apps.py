"""The Django app's configuration."""

from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class PeergradeConfig(AppConfig):
    name = "peergrade"
    verbose_name = _("Peer grading")
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        # These register themselves on import.
        import_module("peergrade.checks")
        import_module("peergrade.receivers")
        import_module("peergrade.tasks")
