"""Handing in: submissions, their files and authors, and extensions."""
