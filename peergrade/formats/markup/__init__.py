"""Markdown and maths to HTML that is safe to show, and HTML to plain text."""

from peergrade.formats.markup.markdown import render_inline, render_markdown
from peergrade.formats.markup.plain import html_to_text

__all__ = ["html_to_text", "render_inline", "render_markdown"]
