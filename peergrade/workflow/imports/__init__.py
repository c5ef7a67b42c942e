"""Importing files. A preview and an import run the same plan, and an import is all or nothing."""
