"""The error that workflow functions raise when they decline a change."""


class Refused(Exception):
    """The change was not made. The message tells a person why, and what to do instead."""
