import pytest

from tests.releases.kept import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, django_db_blocker):
    """A release's folder. These tests bring databases of their own."""
    with django_db_blocker.unblock():
        yield request.param
