"""System checks on a host project's settings."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from django.conf import settings
from django.core import checks
from django.template import TemplateDoesNotExist
from django.template.loader import get_template
from django.urls import NoReverseMatch, reverse
from django.utils.module_loading import import_string

from peergrade.conf import JOB_MODES, PREFIX, SETTING_NAMES, options


@checks.register("peergrade")
def check_host(**kwargs: Any) -> list[checks.CheckMessage]:
    return [*_wiring(), *_templates(), *_values(), *_hooks(), *_misspelt()]


@checks.register("peergrade", deploy=True)
def check_links_in_mail(**kwargs: Any) -> list[checks.CheckMessage]:
    if options().site_url or not options().send_mail:
        return []
    hint = 'Set PEERGRADE_SITE_URL, such as "https://learn.example.edu".'
    return [checks.Warning("Mail may have no full links.", hint, id="peergrade.W003")]


def _wiring() -> Iterator[checks.CheckMessage]:
    if not settings.USE_TZ:
        yield checks.Error("Deadlines need time zones.", "Set USE_TZ = True.", id="peergrade.E001")
    if not getattr(settings, "ROOT_URLCONF", None):
        return
    try:
        reverse("peergrade:home")
    except NoReverseMatch:
        hint = 'Add path("peergrade/", include("peergrade.urls")) to your URLs.'
        yield checks.Warning("peergrade's pages have no address.", hint, id="peergrade.W001")


def _templates() -> Iterator[checks.CheckMessage]:
    hints = {
        "peergrade/page.html": 'Use the DjangoTemplates backend with "APP_DIRS": True.',
        options().base_template: "Set PEERGRADE_BASE_TEMPLATE to a template with a content block.",
    }
    for name, hint in hints.items():
        try:
            get_template(name)
        except TemplateDoesNotExist:
            yield checks.Error(f"The template {name} was not found.", hint, id="peergrade.E002")


def _values() -> Iterator[checks.CheckMessage]:
    given = options()
    if given.jobs not in JOB_MODES:
        hint = f"Use one of {', '.join(JOB_MODES)}."
        yield checks.Error(f"PEERGRADE_JOBS is {given.jobs!r}.", hint, id="peergrade.E003")
    if given.storage not in settings.STORAGES:
        hint = f"Use a key of STORAGES: {', '.join(settings.STORAGES)}."
        yield checks.Error(f"PEERGRADE_STORAGE is {given.storage!r}.", hint, id="peergrade.E004")
    if given.site_url and not given.site_url.startswith(("http://", "https://")):
        hint = "Start it with https:// or http://."
        yield checks.Error(f"PEERGRADE_SITE_URL is {given.site_url!r}.", hint, id="peergrade.E005")


def _hooks() -> Iterator[checks.CheckMessage]:
    for setting in ("PEERGRADE_CREATE_USER", "PEERGRADE_SIMILARITY"):
        if path := getattr(settings, setting, ""):
            try:
                import_string(path)
            except (ImportError, AttributeError) as error:
                hint = "Give the dotted path of a function."
                yield checks.Error(f"{setting}: {error}", hint, id="peergrade.E006")


def _misspelt() -> Iterator[checks.CheckMessage]:
    for name in dir(settings):
        if name.startswith(PREFIX) and name not in SETTING_NAMES:
            for meant in get_close_matches(name, SETTING_NAMES, n=1, cutoff=0.85):
                hint = f"Did you mean {meant}?"
                yield checks.Warning(f"{name} is not a setting.", hint, id="peergrade.W002")
