"""The guard that keeps a spreadsheet from running a CSV file's text as a formula.

peergrade/formats/tables/formulas.py is a link to this file. The site cannot import it from here,
since that would load the solver into every web process.
"""

import re

# Apostrophes that are there already count as part of a formula, so that the guard can be undone.
_AT_START = re.compile(r"['\s]*+[=+@\uff1d\uff0b\uff0d\uff20-]")
# Where semicolons are the custom, Excel starts a new cell after each one and after each line
# break, whatever the quoting.
_AFTER_BREAK = re.compile(r"""([;\t\r\n])('*+"?[=+@-])""")


def guard(text: str) -> str:
    """Put an apostrophe wherever a formula could start."""
    if _AT_START.match(text):
        text = f"'{text}"
    return _AFTER_BREAK.sub(lambda found: f"{found[1]}'{found[2]}", text)


def unguard(text: str) -> str:
    """Remove the apostrophes that `guard` adds."""
    text = _AFTER_BREAK.sub(lambda found: found[1] + found[2].removeprefix("'"), text)
    return text.removeprefix("'") if _AT_START.match(text) else text
