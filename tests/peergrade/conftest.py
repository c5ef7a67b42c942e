from datetime import timedelta

import pytest
from django.utils import timezone


@pytest.fixture
def days(time_machine):
    """`days(2)` is two days after the test began, and `days.travel(2)` goes there."""
    start = timezone.now().replace(second=0, microsecond=0)

    def days(count):
        return start + timedelta(days=count)

    days.travel = lambda count: time_machine.move_to(days(count))
    days.typed = lambda count: days(count).strftime("%Y-%m-%dT%H:%M")
    return days
