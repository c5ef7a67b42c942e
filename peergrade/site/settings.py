"""Settings of the standalone site. All come from the environment, and all are optional."""

import json
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from peergrade.conf import Options
from peergrade.site import logs, secret
from peergrade.site.variables import Variables

env = Variables()


def _require(module: str, extra: str, variable: str) -> None:
    if find_spec(module) is None:
        raise ImproperlyConfigured(f'{variable} needs an extra: install "peergrade[{extra}]".')


DATA_DIR = Path(env.str("DATA_DIR", "") or "peergrade-data").resolve()
try:
    DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
except OSError as error:
    raise ImproperlyConfigured(f"PEERGRADE_DATA_DIR cannot be made: {error}") from None

DEBUG = env.bool("DEBUG", False)
SECRET_KEY = env.str("SECRET_KEY", "") or secret.kept_in(DATA_DIR / "secret-key")

# The address. Everything is HTTPS unless it says http://.

PEERGRADE_SITE_URL = env.str("SITE_URL", "").rstrip("/")
_address = urlsplit(PEERGRADE_SITE_URL or "https://localhost")
if _address.scheme not in ("http", "https") or not _address.hostname or _address.path:
    raise ImproperlyConfigured("PEERGRADE_SITE_URL must look like https://grades.example.edu")
ALLOWED_HOSTS = [
    _address.hostname,
    "localhost",
    "127.0.0.1",
    *env.list("ALLOWED_HOSTS", default=[]),
]
CSRF_TRUSTED_ORIGINS = [_address.geturl()]
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _address.scheme == "https"
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if SECURE_SSL_REDIRECT else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# How many reverse proxies stand in front. Only then are their X-Forwarded headers believed.
TRUSTED_PROXIES = env.int("TRUSTED_PROXIES", 0)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if TRUSTED_PROXIES else None

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "img-src": ["'self'"],
        "connect-src": ["'self'"],
        "frame-src": ["'self'"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}

INSTALLED_APPS = [
    "peergrade.site",
    "peergrade",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
]
if env.bool("LTI", False):
    INSTALLED_APPS.append("peergrade.lti")
MIDDLEWARE = [
    "peergrade.site.health.answer_probes",
    "peergrade.site.middleware.forwarded_address",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "peergrade.site.middleware.AdminGuard",
    "peergrade.site.middleware.SignOnFirst",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "peergrade.site.full_disk.FullDiskMiddleware",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
ROOT_URLCONF = "peergrade.site.urls"
WSGI_APPLICATION = "peergrade.site.wsgi.application"
CSRF_FAILURE_VIEW = "peergrade.site.errors.stale_form"
LANGUAGE_CODE = env.str("LANGUAGE", "en-gb")
TIME_ZONE = env.zone("TIME_ZONE", "UTC")

# Accounts

LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "peergrade:home"
SESSION_ENGINE = "peergrade.site.session_store"
PEERGRADE_CREATE_USER = "peergrade.site.accounts.create_user"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword")
]

OIDC_ISSUER = env.str("OIDC_ISSUER", "")
OIDC_CLIENT_ID = env.str("OIDC_CLIENT_ID", "")
OIDC_CLIENT_SECRET = env.str("OIDC_CLIENT_SECRET", "")
OIDC_NAME = env.str("OIDC_NAME", "")
PASSWORDS = env.bool("PASSWORDS", True)
if OIDC_ISSUER:
    _require("authlib", "sso", "PEERGRADE_OIDC_ISSUER")
    _issuer = urlsplit(OIDC_ISSUER)
    if _issuer.scheme != "https" and _issuer.hostname not in ("localhost", "127.0.0.1"):
        raise ImproperlyConfigured("PEERGRADE_OIDC_ISSUER must start with https://.")
    if not (OIDC_CLIENT_ID and OIDC_CLIENT_SECRET and PEERGRADE_SITE_URL):
        raise ImproperlyConfigured(
            "Single sign-on also needs PEERGRADE_OIDC_CLIENT_ID, PEERGRADE_OIDC_CLIENT_SECRET "
            "and PEERGRADE_SITE_URL."
        )
elif not PASSWORDS:
    raise ImproperlyConfigured("With PEERGRADE_PASSWORDS off, set PEERGRADE_OIDC_ISSUER.")

# Data

DATABASES: dict[str, dict[str, Any]]
if env.str("DATABASE_URL", ""):
    DATABASES = {"default": env.db_url("DATABASE_URL")}
    if "." not in DATABASES["default"].get("ENGINE", ""):
        raise ImproperlyConfigured(
            "PEERGRADE_DATABASE_URL must look like postgres://user:password@host/name"
        )
else:
    DATABASES = {
        "default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "db.sqlite3"}
    }
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Readers never wait, and writers queue for their turn instead of failing.
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL",
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
    }
elif DATABASES["default"]["ENGINE"].endswith("postgresql"):
    # Notice a server that has gone without a word. Parameters in the URL win over these.
    _patience = {"connect_timeout": 10, "keepalives_idle": 30, "tcp_user_timeout": 60_000}
    # Only compiled queries are prepared. A transaction pooler may not keep them.
    _plans = {"prepare_threshold": 1} if env.bool("DATABASE_PREPARE", True) else {}
    DATABASES["default"]["OPTIONS"] = _patience | _plans | DATABASES["default"].get("OPTIONS", {})
    if str(DATABASES["default"]["OPTIONS"].pop("pool", False)).lower() not in ("false", "0"):
        raise ImproperlyConfigured(
            "Take pool out of PEERGRADE_DATABASE_URL. Each thread already keeps one connection, "
            "and jobs and migrations rely on having their own. To use fewer, lower "
            "PEERGRADE_WEB_PROCESSES or PEERGRADE_WEB_THREADS."
        )

MEDIA_ROOT = DATA_DIR / "files"
_storage = env.str("STORAGE_BACKEND", "") or "django.core.files.storage.FileSystemStorage"
if _storage.startswith("storages.backends.s3"):
    _require("boto3", "s3", "PEERGRADE_STORAGE_BACKEND")
try:
    _storage_options = json.loads(env.str("STORAGE_OPTIONS", "") or "{}")
except ValueError as error:
    raise ImproperlyConfigured(f"PEERGRADE_STORAGE_OPTIONS is not JSON: {error}") from None
STORAGES = {
    "default": {"BACKEND": _storage, "OPTIONS": _storage_options},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
STATIC_URL = "/static/"
# Straight from the packages, so there is no collectstatic step.
WHITENOISE_USE_FINDERS = True

# Mail

PEERGRADE_SEND_MAIL = bool(env.str("EMAIL_URL", ""))
if PEERGRADE_SEND_MAIL:
    vars().update(env.email_url("EMAIL_URL"))
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", "") or f"peergrade@{_address.hostname}"
EMAIL_TIMEOUT = 20

# The app's numeric settings keep their names in the environment.

for _option in fields(Options):
    if _option.type in (int, float):
        _name = _option.name.upper()
        vars()[f"PEERGRADE_{_name}"] = env(_name, cast=_option.type, default=_option.default)

# Jobs. With no broker they run in the web process, which then also keeps the clock.

CELERY_BROKER_URL = env.str("BROKER_URL", "") or None
PEERGRADE_CLOCK = CELERY_BROKER_URL is None
_tick = env.float("TICK_SECONDS", Options.tick_seconds)
CELERY_BEAT_SCHEDULE = {
    "tick": {"task": "peergrade.tick", "schedule": _tick, "options": {"expires": 4 * _tick}}
}
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
# So that the file's age shows whether beat is alive.
CELERY_BEAT_SYNC_EVERY = 1
# A queue of their own, so that a long solve does not hold up mail or passback.
CELERY_TASK_ROUTES = {
    "peergrade.run_job": {"queue": "jobs"},
    "peergrade.render": {"queue": "jobs"},
    "peergrade.site.apply_retention": {"queue": "jobs"},
}
CELERY_TASK_QUEUES: dict[str, dict[str, str]] = {"celery": {}, "jobs": {}}
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {
    "socket_connect_timeout": 10,
    "socket_timeout": 30,
}

PEERGRADE_EMBEDDING_MODEL = env.str("EMBEDDING_MODEL", "")

# Upkeep and monitoring

PEERGRADE_RETENTION = env.str("RETENTION", "") or Options.retention
if PEERGRADE_RETENTION not in ("anonymise", "erase"):
    raise ImproperlyConfigured("PEERGRADE_RETENTION must be anonymise or erase.")
if not 0 <= env.int("RETENTION_DAYS", 0) <= 36_500:
    raise ImproperlyConfigured("PEERGRADE_RETENTION_DAYS must be from 0 to 36500.")

METRICS_TOKEN = env.str("METRICS_TOKEN", "")
if METRICS_TOKEN:
    _require("prometheus_client", "metrics", "PEERGRADE_METRICS_TOKEN")
    MIDDLEWARE.insert(1, "peergrade.site.metrics.measure")

LOG_FORMAT = env.str("LOG_FORMAT", "") or "text"
LOGGING = logs.configuration(env.str("LOG_LEVEL", "") or "INFO", LOG_FORMAT)
