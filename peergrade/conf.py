"""The app's settings. Each is read as `PEERGRADE_<NAME>` and is optional."""

from dataclasses import dataclass, fields

from django.conf import settings

PREFIX = "PEERGRADE_"
JOB_MODES = ("auto", "celery", "thread", "inline")


@dataclass(frozen=True)
class Options:
    base_template: str = "peergrade/base.html"
    site_url: str = ""
    send_mail: bool = True
    storage: str = "default"
    jobs: str = "auto"
    job_lease_seconds: float = 60
    job_limit_seconds: float = 2 * 3600
    clock: bool = True
    tick_seconds: float = 15
    create_user: str = ""
    similarity: str = ""
    embedding_model: str = ""
    retention: str = "anonymise"
    retention_days: int = 0
    max_files: int = 10
    max_file_bytes: int = 20 * 2**20
    max_text_characters: int = 200_000
    renderings_at_once: int = 2


SETTING_NAMES = {PREFIX + field.name.upper(): field.name for field in fields(Options)}


def options() -> Options:
    """Return the app's settings, with defaults for those that are not set.

    They are read afresh on each call, so that `override_settings` works in a host's tests.
    """
    given = {
        name: getattr(settings, setting)
        for setting, name in SETTING_NAMES.items()
        if hasattr(settings, setting)
    }
    return Options(**given)
