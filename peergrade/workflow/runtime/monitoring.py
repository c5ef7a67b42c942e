"""The queues of background work, as health checks and metrics see them."""

from datetime import datetime
from typing import Protocol

from peergrade.workflow.runtime import jobs, outbox


class Queue(Protocol):
    def is_stalled(self, since: datetime) -> bool:
        """Whether it needs an administrator. What has waited only since then does not count."""

    def count_by_state(self) -> dict[str, int]:
        """Count its rows in each state, including the states that have none."""

    def waiting_since(self) -> datetime | None:
        """Return when the longest wait began, or None if nothing waits."""


# An optional app adds its own.
QUEUES: dict[str, Queue] = {"jobs": jobs, "mail": outbox}
