"""Mend a published assignment after late work, drops and no-shows, without moving any pair."""

from spassign.topup.plan import TopUp, top_up
from spassign.topup.standbys import draw_standbys

__all__ = ["TopUp", "draw_standbys", "top_up"]
