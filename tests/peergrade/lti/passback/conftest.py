import pytest

from peergrade.models import Phase
from tests.peergrade.lti.passback.outbox import small_room
from tests.peergrade.replay import replayed


@pytest.fixture(autouse=True)
def _no_mail(settings):
    settings.PEERGRADE_SEND_MAIL = False


@replayed
def graded():
    return small_room().play(Phase.GRADING)


@pytest.fixture
def room(link_room):
    """Graded, and ready to release."""
    return link_room(graded())
