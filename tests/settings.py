"""The standalone site's settings, on a scratch folder, with jobs run before a request returns.

Set PEERGRADE_TEST_DATABASE_URL to test on PostgreSQL. No other PEERGRADE_ variable is heard, so
that a test can never reach a real site's data, broker or mail.
"""

import atexit
import os
import shutil
import tempfile
from unittest import mock

_folder = tempfile.mkdtemp(prefix="peergrade-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
_environment = {
    "PEERGRADE_DATA_DIR": _folder,
    "PEERGRADE_SITE_URL": "http://testserver",
    "PEERGRADE_LTI": "true",
    "PEERGRADE_DATABASE_URL": os.environ.get("PEERGRADE_TEST_DATABASE_URL", ""),
}
with mock.patch.dict(os.environ, _environment, clear=True):
    from peergrade.site.settings import *  # noqa: F403

PEERGRADE_JOBS = "inline"
PEERGRADE_SEND_MAIL = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Each test client would otherwise list all static files anew.
WHITENOISE_AUTOREFRESH = True
