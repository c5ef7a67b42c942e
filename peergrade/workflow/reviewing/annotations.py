"""Comments on places in the work, which are drafted and sent with the rest of a review."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from hashlib import sha256
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.formats.rendering import anchors
from peergrade.models import Annotation, Draft, Rendering, Review, Version
from peergrade.workflow.runtime.errors import Refused

FIELD = "annotations"  # Of the review's form, and so of its drafts.
# What parts/feedback.html reads of each review, to prefetch.
FEEDBACK = ("ratings__criterion", "annotations__criterion", "annotations__version__attachments")
MOST = 200
TEXT_CHARACTERS = 5000
QUOTE_CHARACTERS = 300


@dataclass(frozen=True)
class Remark:
    """A comment in place as the reviewer's browser holds it."""

    stamp: str
    anchor: anchors.Anchor
    quote: str
    criterion: int | None
    text: str


def stamp(review: Review, version: Version) -> str:
    """A version's name for one reviewer. Its id would say when, and so perhaps whose, it is."""
    return sha256(f"{review.pk} {version.receipt}".encode()).hexdigest()[:16]


def read(field: str) -> list[Remark]:
    """The comments in a form's field. Raises ValueError if it holds anything else."""
    return [_remark(each) for each in _listed(field)]


def drafted(field: str) -> list[Remark]:
    """As many of them as can be read, since a draft is never refused."""
    remarks = []
    with suppress(ValueError):
        for each in _listed(field):
            with suppress(ValueError):
                remarks.append(_remark(each))
    return remarks


def _listed(field: str) -> list[Any]:
    with suppress(RecursionError):
        if isinstance(listed := json.loads(field or "[]"), list):
            return listed
    raise ValueError("Not a list of comments")


def _remark(given: Any) -> Remark:
    try:
        return Remark(
            _storable(given["stamp"]),
            anchors.checked(given["anchor"]),
            _storable(given.get("quote", ""))[:QUOTE_CHARACTERS],
            given["criterion"] if type(given.get("criterion")) is int else None,
            _storable(given["text"]),
        )
    except (TypeError, KeyError) as error:
        raise ValueError("Not a comment") from error


def _storable(text: str) -> str:
    # Databases store neither, and a quotation may end in half of a character.
    return re.sub("[\0\ud800-\udfff]", "", text)


def write(remarks: Iterable[Remark]) -> str:
    """The inverse of `read`."""
    return json.dumps([asdict(each) for each in remarks], ensure_ascii=False, sort_keys=True)


def sent(review: Review) -> list[Remark]:
    return [
        Remark(stamp(review, each.version), each.anchor, each.quote, each.criterion_id, each.text)
        for each in review.annotations.select_related("version").defer("version__text")
    ]


def store(review: Review, remarks: Sequence[Remark]) -> None:
    """Replace a review's comments in place. The caller holds the review's lock."""
    if len(remarks) > MOST or any(len(each.text) > TEXT_CHARACTERS for each in remarks):
        message = _("A review may have %(most)d comments in place, of %(length)d characters each.")
        raise Refused(message % {"most": MOST, "length": TEXT_CHARACTERS})
    review.annotations.all().delete()
    if not (remarks := [each for each in remarks if each.text.strip()]):
        return
    versions = {stamp(review, each): each for each in review.submission.versions.defer("text")}
    if not versions.keys() >= {each.stamp for each in remarks}:
        raise Refused(_("A comment in place is about other work. Delete it, and send again."))
    criteria = set(review.homework.criteria.values_list("pk", flat=True))
    paths = {name: _paths(versions[name]) for name in {each.stamp for each in remarks}}
    Annotation.objects.bulk_create(
        Annotation(
            review=review,
            version=versions[each.stamp],
            criterion_id=each.criterion if each.criterion in criteria else None,
            anchor=each.anchor,
            path=paths[each.stamp].get((each.anchor["file"], each.anchor["part"]), ""),
            quote=each.quote,
            text=each.text,
        )
        for each in remarks
    )


def _paths(version: Version) -> dict[tuple[int, int], str]:
    """The path of each file inside the version's zips, by position and part."""
    positions = dict(version.attachments.values_list("anonymous", "position"))
    return {
        (positions[rendering.source], number): part["path"]
        for rendering in Rendering.objects.filter(source__in=positions)
        for number, part in enumerate(rendering.outline)
    }


def place(annotation: Annotation) -> str:
    """Where it is, with the file's own name. Not for reviewers. Prefetch the version's files."""
    files = annotation.version.attachments.all()
    name = next((each.name for each in files if each.position == annotation.anchor["file"]), "")
    where = [
        annotation.path.removeprefix("submission/") or name,
        *anchors.describe(annotation.anchor),
    ]
    return ", ".join(filter(None, where)) or _("Typed text")


def erase_quotes(versions: QuerySet[Version]) -> None:
    """Erase the words of these versions that reviewers' comments and drafts repeat."""
    Annotation.objects.filter(version__in=versions).update(quote="", path="")
    drafts = Draft.objects.filter(review__submission__versions__in=versions).distinct()
    for draft in drafts.filter(fields__has_key=FIELD):
        unquoted = write(replace(each, quote="") for each in drafted(draft.fields[FIELD]))
        Draft.objects.filter(pk=draft.pk).update(fields=draft.fields | {FIELD: unquoted})
