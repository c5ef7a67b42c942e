"""The one viewer of handed-in files. Its callers decide who may see them, and at which address."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from zipfile import BadZipFile

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.utils.safestring import mark_safe

from peergrade.formats.rendering import bundle
from peergrade.formats.rendering.notes import Note, in_words
from peergrade.models import CleanedFile, Rendering
from peergrade.views import files
from peergrade.views.responses import page
from peergrade.workflow.handing_in import renderings

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Part:
    """A file's rendering, or that of one file in a zip."""

    number: int
    name: str  # Empty unless it is in a zip.
    kind: str
    notes: list[str]
    html: str


@dataclass
class Folder:
    folders: dict[str, "Folder"] = field(default_factory=dict)
    files: dict[int, str] = field(default_factory=dict)  # Names, by the number of their part.

    @property
    def subfolders(self) -> list[tuple[str, "Folder"]]:
        """For templates, where a folder named `items` would hide the dictionary's method."""
        return sorted(self.folders.items())


@dataclass(frozen=True)
class Shown:
    """A file as parts/file.html presents it."""

    attachment: CleanedFile
    name: str
    copy_url: str
    download_url: str
    parts_url: str
    part: Part | None  # None until the rendering is made.
    tree: Folder | None


@dataclass(frozen=True)
class Viewer:
    """One reader's way to a set of files. Each address is followed by a file's position."""

    downloads: str  # …<position>/
    address: str  # …<position>/parts/<number>/ and …<position>/pictures/<name>
    originals: bool = False  # Whether this reader may have the files' own names and bytes.

    def show(self, request: HttpRequest, attachments: Iterable[CleanedFile]) -> list[Shown]:
        """The files for parts/work.html. Without scripts, `?part=2.5` chooses a file in a zip."""
        attachments = list(attachments)
        shown = []
        for attachment, rendering in zip(attachments, renderings.of(attachments), strict=True):
            numbers = {
                f"{attachment.position}.{each}": each for each in range(len(rendering.outline))
            }
            number = numbers.get(request.GET.get("part", ""), _first_part(rendering))
            shown.append(self._shown(attachment, rendering, number))
        return shown

    def part(self, request: HttpRequest, attachment: CleanedFile, number: int) -> HttpResponseBase:
        """One file's place in the viewer, for its script. `?first` asks for the part to open."""
        [rendering] = renderings.of([attachment], hurry=False)  # Polling must write nothing.
        if number >= max(len(rendering.outline), 1):
            raise Http404
        number = _first_part(rendering) if "first" in request.GET else number
        return page(request, "parts/file", file=self._shown(attachment, rendering, number))

    def _shown(self, attachment: CleanedFile, rendering: Rendering, number: int) -> Shown:
        copy = f"{self.downloads}{attachment.position}/"
        address = f"{self.address}{attachment.position}/"
        return Shown(
            attachment,
            attachment.name if self.originals else attachment.neutral_name,
            copy,
            f"{copy}?original" if self.originals else copy,
            f"{address}parts/",
            _part(rendering, number, f"{address}pictures/") if rendering.is_made else None,
            _tree(rendering),
        )


def picture(attachment: CleanedFile, name: str) -> HttpResponseBase:
    """A picture of a file's rendering."""
    made = Rendering.objects.filter(source=attachment.anonymous.name).exclude(bundle="")
    try:
        with made.only("bundle").get().bundle.open("rb") as file:
            data, media_type = bundle.picture(file, name)
    except (Rendering.DoesNotExist, KeyError, FileNotFoundError) as error:
        raise Http404 from error
    return files.confined(HttpResponse(data, content_type=media_type), files.PICTURE_POLICY)


def _first_part(rendering: Rendering) -> int:
    """Open a zip at the report, or else the code, that is nearest to its top."""

    def rank(number: int) -> tuple[bool, int, bool]:
        path, kind = rendering.outline[number]["path"], rendering.outline[number]["kind"]
        is_aside = kind in ("sheets", "picture", "none") or "/." in f"/{path}"
        return is_aside, path.count("/"), kind == "code"

    return min(range(len(rendering.outline)), key=rank, default=0)


def _part(rendering: Rendering, number: int, pictures_at: str) -> Part:
    entry = rendering.outline[number]
    name = entry["path"].rpartition("/")[2]
    try:
        with rendering.bundle.storage.open(rendering.bundle.name, "rb") as file:
            html = bundle.part_html(file, number, pictures_at)
    except (OSError, BadZipFile):  # The rest of the page, with its rubric, must still work.
        logger.exception("Rendering %s could not be read", rendering.pk)
        return Part(number, name, "none", in_words({Note.FAILED: 1}), "")
    return Part(number, name, entry["kind"], in_words(entry["notes"]), mark_safe(html))


def _tree(rendering: Rendering) -> Folder | None:
    root = Folder()
    for number, entry in enumerate(rendering.outline):
        *folders, name = entry["path"].split("/", 8)  # Templates cannot nest without end.
        folder = root
        for each in folders:
            folder = folder.folders.setdefault(each, Folder())
        folder.files[number] = name
    if not root.files and list(root.folders) == ["submission"]:  # The cleaner's name for the top.
        return root.folders["submission"]
    return root if root.folders or any(root.files.values()) else None
