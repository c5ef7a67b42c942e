"""The LTI app's configuration."""

from importlib import import_module
from importlib.util import find_spec

from django.apps import AppConfig
from django.core.exceptions import ImproperlyConfigured
from django.utils.translation import gettext_lazy as _


class LtiConfig(AppConfig):
    name = "peergrade.lti"
    label = "peergrade_lti"
    verbose_name = _("Learning platforms (LTI)")
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        if find_spec("pylti1p3") is None:
            raise ImproperlyConfigured('peergrade.lti needs the extra: install "peergrade[lti]".')
        # Each registers itself on import.
        for module in ("checks", "receivers", "tasks"):
            import_module(f"{self.name}.{module}")
