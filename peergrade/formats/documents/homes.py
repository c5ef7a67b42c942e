"""Finding and removing paths to home folders, which give away their owner's login."""

import re
from collections.abc import Iterable, Iterator

# A backslash is doubled in JSON, Java's properties and Word's fields.
_SLASH = r"(?:\\{1,4}|/|%5[Cc])"
_HOME = re.compile(
    rf"(?P<start>(?:(?P<drive>(?<!\w)[A-Za-z]\\?:{_SLASH}|/mnt/[a-z]/)"
    r"(?i:Users|Documents and Settings)"
    # A colour code's "m" may stand just before a path in a traceback.
    rf"|(?:(?<![\w.~-])|(?<=\dm))(?:/[a-z])?/(?:Users|home)|\\home|HD:Users)(?:{_SLASH}|:))"
    # Only Windows allows spaces in the folder's name.
    r"(?P<login>(?(drive)(?:[\w.@'-]+ ){1,2}[\w.@'-]+(?=[\\/])|(?!))|\w(?:[\w.@-]|%20){0,63})"
)
_TO_A_FILE = re.compile(r"""[\\/:][^"'<>\n]{0,300}\.\w{1,5}\b""")
_CLUES = re.compile(r"(?:[Uu]sers|USERS|home|Settings)[\\/:%]")
_NOBODY = {
    *("user", "users", "username", "you", "me", "name", "public", "shared", "default", "admin"),
    *("administrator", "owner", "student", "jovyan", "runner", "ubuntu", "pi", "vscode", "rstudio"),
}
_LOCAL_PATH = re.compile(
    r"(?<![\w/.:-])(?:file:/|[A-Za-z]:[\\/]|\\\\[\w.$-]+\\|/(?:Users|home)/|Macintosh HD:)"
    r"(?:[^\r\n]{0,300}?\.[A-Za-z]\w{1,3}(?![\w\\/.-])|[^\r\n]*)"
)
_HIDDEN_ELEMENT = re.compile(
    r"<(?:!--|(?:\w+:)?(?:instrText|delInstrText|desc|title|file-name|f|definedName)[\s>])"
)


def home_folders(text: str) -> list[str]:
    """List the home folders that a text names, such as /home/kim, but for those of nobody."""
    found = (
        home[0].replace("\\\\", "\\")
        for home in _homes(text)
        # Without more of a path, /home/about is more likely a page of a web site.
        if home["login"].lower() not in _NOBODY
        and ("home" not in home["start"] or text[home.end() : home.end() + 1] in ("/", "\\"))
    )
    return list(dict.fromkeys(found))


def without_logins(text: str) -> str:
    """Replace the login in each path to a home folder with "user"."""
    return _replaced(text, _homes(text))


def without_hidden_logins(markup: str) -> str:
    """Do as `without_logins` does, but only where readers do not see it: in tags and fields."""

    def is_hidden_path(home: re.Match[str]) -> bool:
        before = markup[max(home.start() - 2000, 0) : home.start()]
        tag = before[before.rfind("<") :]
        is_hidden = tag.startswith("<") and (">" not in tag or _HIDDEN_ELEMENT.match(tag))
        # A web page's link to /Users/edit is part of the work.
        is_local = home["drive"] or _TO_A_FILE.match(markup, home.end())
        return bool(is_hidden and is_local)

    return _replaced(markup, filter(is_hidden_path, _homes(markup)))


def without_paths(description: str) -> str:
    """Remove paths to local files from a picture's description, which programs fill with them."""
    return without_logins(_LOCAL_PATH.sub("", description))


def _homes(text: str) -> Iterator[re.Match[str]]:
    """Find home folders. The full pattern is slow, so it is tried only where there is a clue."""
    end = 0
    for clue in _CLUES.finditer(text):
        home = _HOME.search(text, max(clue.start() - 30, end), clue.end() + 200)
        if home and home.start() <= clue.start():  # Or it is a later clue's, and may be cut short.
            end = home.end()
            yield home


def _replaced(text: str, homes: Iterable[re.Match[str]]) -> str:
    kept, at = [], 0
    for home in homes:
        kept.append(text[at : home.start("login")])
        at = home.end()
    return "user".join([*kept, text[at:]])
