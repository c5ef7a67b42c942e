"""The LTI app's tables."""

from peergrade.lti.models.course import Context, Link, Member, Placement, Score
from peergrade.lti.models.platform import (
    Account,
    Deployment,
    Invitation,
    Launch,
    Registration,
    ToolKey,
)

__all__ = [
    "Account",
    "Context",
    "Deployment",
    "Invitation",
    "Launch",
    "Link",
    "Member",
    "Placement",
    "Registration",
    "Score",
    "ToolKey",
]
