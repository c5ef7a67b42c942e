"""The files that tools leave in a project. They record names and home folders, and are not work."""

import re
from collections.abc import Collection

from peergrade.formats import zips

Path = tuple[str, ...]

_FOLDERS = {
    # Version control, and editors.
    ".git", ".hg", ".svn", ".bzr", ".jj",
    ".idea", ".vs", ".vscode", ".fleet", ".cursor", ".zed", ".history", ".settings", ".metadata",
    ".rproj.user", "xcuserdata", ".spyproject", ".ropeproject", ".ipynb_checkpoints", ".metals",
    # Caches and installed packages.
    "__pycache__", ".pytest_cache", ".mypy_cache", ".ruff_cache", ".tox", ".venv", "node_modules",
    ".gradle", ".dart_tool", ".bloop", ".bsp", ".quarto", "cmakefiles", "maven-status",
}  # fmt: skip
_OTHERS = re.compile(
    r"(?:^|/)(?:nbproject/private/|cmake-build-[^/]*/"
    r"|(?:\.rhistory|\.rapp\.history|\.rdata|local\.properties|cmakecache\.txt"
    r"|compile_commands\.json|\.[^/]*\.sw[a-p])$)"
    r"|(?:\.(?:suo|iws|pyc|sublime-workspace|xcuserstate|fls|fdb_latexmk|synctex|synctex\.gz)"
    r"|(?:proj|\.pro|\.txt|\.dotsettings)\.user(?:\.[\w.-]+)?)$"
)
# A folder that holds one of these was made by a tool, whatever it is called.
_MARKERS = {"pyvenv.cfg", "project.assets.json"}


def work_among(paths: Collection[Path]) -> set[Path]:
    """Return the paths that are a student's work, and not their tools' or their system's."""
    generated = {path[:-1] for path in paths if len(path) > 1 and path[-1] in _MARKERS}
    # Where a project is kept inside its virtual environment, that folder holds everything.
    generated = {top for top in generated if any(path[: len(top)] != top for path in paths)}
    return {
        path
        for path in paths
        if not zips.is_clutter(path)
        and _FOLDERS.isdisjoint(map(str.lower, path))
        and not _OTHERS.search("/".join(path).lower())
        and generated.isdisjoint(path[:depth] for depth in range(len(path)))
    }
