class Refused(Exception):
    """The change was not made. The message tells a person why, and what to do instead."""
