"""One person's data: giving them a copy, and erasing it. Both take that person's enrolments."""

from peergrade.workflow.privacy.erasing import erase
from peergrade.workflow.privacy.exporting import export

__all__ = ["erase", "export"]
