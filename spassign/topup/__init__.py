"""Mend a published assignment after late work, drops and no-shows, without moving any pair."""

from spassign.topup.plan import TopUp, top_up

__all__ = ["TopUp", "top_up"]
