"""Markdown and maths to HTML that is safe to show."""

from peergrade.formats.markup.markdown import render_inline, render_markdown

__all__ = ["render_inline", "render_markdown"]
