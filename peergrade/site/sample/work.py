"""Generating one piece of work, with the places that its reviewers will comment on."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files as resources
from random import Random
from typing import Any

from django.core.files.base import ContentFile
from lxml import html

from peergrade.formats.markup.markdown import render_markdown
from peergrade.formats.rendering.anchors import Anchor
from peergrade.site.sample import files
from peergrade.site.sample.syllabus import Plan

# What each of the rubric's criteria is marked on, in its order.
PARTS = ("proof", "cost", "code")


@dataclass(frozen=True)
class Spot:
    """The place where a part of the work is sound or weak, and what could be said there."""

    is_sound: bool
    anchor: Anchor
    quote: str
    comments: list[str]


@dataclass(frozen=True)
class Work:
    text: str
    files: dict[str, bytes]
    spots: list[Spot]  # One for each of `PARTS`.

    def uploads(self) -> list["ContentFile[bytes]"]:
        return [ContentFile(data, name=name) for name, data in self.files.items()]


@cache
def algorithms() -> dict[str, Any]:
    """Read the phrases about each topic's algorithm, by topic."""
    text = (resources(__package__) / "algorithms.toml").read_text(encoding="utf-8")
    return {each["topic"]: each for each in tomllib.loads(text)["algorithm"]}


def generate(plan: Plan, topic: str, weak: set[str], random: Random) -> Work:
    """Write work on a topic, with a mistake in each of the `weak` parts."""
    algorithm = algorithms()[topic]
    written = {part: algorithm[part]["weak" if part in weak else "sound"] for part in PARTS}
    written["code"] = algorithm["code"]["text"].replace("«»", f"«{written['code']}»")
    quotes = {part: re.findall("«(.+)»", text)[0] for part, text in written.items()}
    plain = {part: re.sub("[«»]", "", text) for part, text in written.items()}

    text = _typed(plan, algorithm, plain, random)
    anchors = _in_text(text, quotes)
    made = {}
    for position, name in enumerate(plan.files, start=1):
        place = {"file": position, "part": 0}
        if name.endswith(".ipynb"):
            made[name] = files.notebook(
                algorithm["call"], files.Theory(**algorithm["steps"]), random
            )
        elif name.endswith(".py"):
            code = f"# Generated sample code.\n\n{plain['code']}"
            made[name], line = code.encode(), code.partition(quotes["code"])[0].count("\n") + 1
            anchors["code"] = place | {"kind": "lines", "first": line, "last": line}
        else:
            claim = algorithm["proof"]["claim"]
            made[name], box = files.proof(algorithm["name"], claim, plain["proof"], quotes["proof"])
            anchors["proof"] = place | {"kind": "area", "page": 1, "box": box}

    def spot(part: str) -> Spot:
        comments = algorithm[part]["doubts" if part in weak else "praise"]
        return Spot(part not in weak, anchors[part], quotes[part], comments)

    return Work(text, made, [spot(part) for part in PARTS])


def _typed(plan: Plan, algorithm: Any, parts: dict[str, str], random: Random) -> str:
    """Put together the typed text, which has whatever is not in a file."""
    blocks = [f"# {algorithm['name']}", random.choice(algorithm["ideas"])]
    if "proof.pdf" not in plan.files:
        heading = random.choice(["Why it works", "Correctness", "Proof"])
        blocks += [f"## {heading}", f"**{algorithm['proof']['claim']}** {parts['proof']}"]
    blocks += [f"## {random.choice(['Running time', 'Cost', 'How long it takes'])}", parts["cost"]]
    if plan.extra:
        blocks += [f"## {plan.extra}", algorithm["extras"][plan.extra]]
    if "solution.py" not in plan.files:
        blocks += ["## Code", f"```python\n{parts['code']}```"]
    return "\n\n".join([*blocks, "*Generated sample text.*"])


def _in_text(text: str, quotes: dict[str, str]) -> dict[str, Anchor]:
    """Find those of the quotations that are in the typed text, as a browser would count."""
    shown = html.fromstring(f"<div>{render_markdown(text)}</div>").xpath("string()")
    anchors = {}
    for part, quote in quotes.items():
        before, found, _after = str(shown).partition(quote)
        if found:
            start = len(before.encode("utf-16-le")) // 2
            span = {"start": start, "end": start + len(quote)}
            anchors[part] = {"file": 0, "part": 0, "kind": "text", **span}
    return anchors
