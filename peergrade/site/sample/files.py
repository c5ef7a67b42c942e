"""Generating the sample's PDFs and notebooks."""

import io
import json
import math
import textwrap
from dataclasses import dataclass
from random import Random

from pypdf import PdfWriter
from pypdf.generic import ContentStream, DictionaryObject, NameObject

# A5 on its side, in points.
WIDTH, HEIGHT, MARGIN, LEADING = 595, 420, 60, 20
SIZES = range(100, 900, 100)


def proof(title: str, claim: str, text: str, quote: str) -> tuple[bytes, list[float]]:
    """Typeset a proof on one page. Also returns the box around the lines that hold `quote`."""
    wrapped = textwrap.wrap(text, 84, break_on_hyphens=False)
    heading = [("Bold", title), ("Roman", ""), ("Bold", "Claim"), ("Italic", claim)]
    heading += [("Roman", ""), ("Bold", "Proof")]
    footing = [("Roman", ""), ("Italic", "Generated sample document.")]
    lines = [*heading, *(("Roman", line) for line in wrapped), *footing]

    def row_at(offset: int) -> int:
        return len(heading) + "\n".join(wrapped)[:offset].count("\n")

    first, last = row_at(text.index(quote)), row_at(text.index(quote) + len(quote))
    left, top = (MARGIN - 6) / WIDTH, (MARGIN + (first + 0.3) * LEADING) / HEIGHT
    box = [left, top, 1 - 2 * left, (last - first + 1) * LEADING / HEIGHT]
    return _pdf(lines), [round(share, 4) for share in box]


def _pdf(lines: list[tuple[str, str]]) -> bytes:
    """Write lines of ASCII, each in a style of Times."""
    writer, content = PdfWriter(), ContentStream(None, None)
    page = writer.add_blank_page(WIDTH, HEIGHT)
    fonts = DictionaryObject()
    for style in ("Roman", "Bold", "Italic"):
        font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": f"/Times-{style}"}
        fonts[NameObject(f"/{style}")] = DictionaryObject(
            {NameObject(key): NameObject(value) for key, value in font.items()}
        )
    page[NameObject("/Resources")] = DictionaryObject({NameObject("/Font"): fonts})
    shown = " ".join(f"/{style} 13 Tf T* <{line.encode().hex()}> Tj" for style, line in lines)
    content.set_data(f"BT {MARGIN} {HEIGHT - MARGIN} Td {LEADING} TL {shown} ET".encode())
    page.replace_contents(content)
    writer.write(out := io.BytesIO())
    return out.getvalue()


@dataclass(frozen=True)
class Theory:
    """How many steps an algorithm should take."""

    factor: int
    power: int
    logs: int
    label: str

    def at(self, size: int) -> float:
        return self.factor * math.pow(size, self.power) * math.log2(size) ** self.logs


def notebook(call: str, theory: Theory, random: Random) -> bytes:
    """Write a notebook that plots made-up counts of steps against the theory."""
    counts = [round(theory.at(size) * random.uniform(0.84, 1)) for size in SIZES]
    code = (
        f"sizes = {SIZES}\n"
        f"counts = [count_steps(lambda: {call}) for n in sizes]\n"
        f'plot(sizes, counts, theory="{theory.label}")'
    )
    plot = {"image/svg+xml": _plot(counts, theory)}
    output = {"output_type": "display_data", "data": plot, "metadata": {}}
    finding = (
        f"From $n = {SIZES[0]}$ to $n = {SIZES[-1]}$, the count grows "
        f"{counts[-1] / counts[0]:.1f} times. *Generated sample: the counts are made up.*"
    )
    cells: list[dict[str, object]] = [
        {"cell_type": "code", "source": code, "execution_count": 1, "outputs": [output]},
        {"cell_type": "markdown", "source": finding},
    ]
    cells = [cell | {"metadata": {}} for cell in cells]
    return json.dumps({"nbformat": 4, "nbformat_minor": 4, "metadata": {}, "cells": cells}).encode()


def _plot(counts: list[int], theory: Theory) -> str:
    most = theory.at(SIZES[-1])

    def x(size: int) -> float:
        return round(70 + 390 * size / SIZES[-1], 1)

    def y(steps: float) -> float:
        return round(180 - 160 * steps / most, 1)

    curve = " ".join(f"{x(size)},{y(theory.at(size))}" for size in range(10, SIZES[-1] + 1, 10))
    marks = [
        f'<circle cx="{x(size)}" cy="{y(count)}" r="4" fill="#1f77b4"/>'
        f'<text x="{x(size)}" y="197" text-anchor="middle">{size}</text>'
        for size, count in zip(SIZES, counts, strict=True)
    ]
    marks += [
        f'<text x="63" y="{y(steps) + 4}" text-anchor="end">{steps:,.0f}</text>'
        for steps in (0, most / 2, most)
    ]
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" width="480" height="220" viewBox="0 0 480 220"'
        ' font-family="sans-serif" font-size="12"><rect width="480" height="220" fill="white"/>'
        '<path d="M70 12V180H470" fill="none" stroke="#444"/>'
        f'<polyline points="{curve}" fill="none" stroke="#c55a00" stroke-width="2"/>'
        '<text x="85" y="28" fill="#1f77b4">steps counted</text>'
        f'<text x="85" y="46" fill="#c55a00">theory: {theory.label}</text>'
        f'<text x="265" y="214" text-anchor="middle">n</text>{"".join(marks)}</svg>'
    )
