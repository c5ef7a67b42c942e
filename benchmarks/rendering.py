"""Time and memory to render a generated file of each kind, and one ten times its size.

python -m benchmarks.rendering

Each is rendered as the site does it, in a process of its own. The yardstick is the same for a
file of one line, which is all start-up.
"""

import base64
import io
import random
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openpyxl
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from PIL import Image

from peergrade.formats import zips
from tests.peergrade.formats.rendering import made

_WORDS = ["the", "sample", "mean", "rises", "with", "each", "trial", "and", "error", "falls"]
_CODE = Path(random.__file__).read_text().splitlines(keepends=True)


def _prose(words: int, seed: int = 0) -> str:
    return " ".join(random.Random(seed).choices(_WORDS, k=words))


def _figure(seed: int, size: tuple[float, float] = (6.4, 4.8)) -> Figure:
    figure = Figure(figsize=size)
    figure.add_axes((0.1, 0.1, 0.8, 0.3)).plot(np.random.default_rng(seed).normal(size=200))
    return figure


def _plot() -> str:
    _figure(0).savefig(out := io.BytesIO(), format="png")
    return base64.b64encode(out.getvalue()).decode()


def pdf(pages: int) -> bytes:
    with PdfPages(out := io.BytesIO()) as document:
        for page in range(pages):
            figure = _figure(page, (8.3, 11.7))
            figure.text(0.1, 0.45, "\n".join(_prose(15, page + line) for line in range(32)))
            document.savefig(figure)
    return out.getvalue()


def docx(pages: int) -> bytes:
    return bytes(made.docx((made.paragraph(_prose(100)) * 5 + made.drawing()) * pages))


def pptx(slides: int) -> bytes:
    return bytes(made.slides(*(_prose(4, slide) for slide in range(slides))))


def xlsx(rows: int) -> bytes:
    book, draw = openpyxl.Workbook(), random.Random(0)
    for _row in range(rows):
        book.worksheets[0].append([draw.random() for _column in range(10)])
    book.save(out := io.BytesIO())
    return out.getvalue()


def notebook(plots: int) -> bytes:
    text = {"cell_type": "markdown", "source": _prose(60) + r" $\sum_i x_i^2$"}
    code = made.code_cell("".join(_CODE[200:215]), made.display(image_png=_plot()))
    return str(made.notebook(*[text, code] * plots)).encode()


def html(plots: int) -> bytes:
    return (f'<p>{_prose(200)}</p><img src="data:image/png;base64,{_plot()}">' * plots).encode()


def code(files: int) -> bytes:
    return zips.pack((f"{number}.py", "".join(_CODE[:300]).encode()) for number in range(files))


def photo(megapixels: int) -> bytes:
    grain = np.random.default_rng(0).integers(0, 256, (300, 400, 3), dtype=np.uint8)
    side = round((megapixels * 1e6 / 12) ** 0.5)
    Image.fromarray(grain).resize((4 * side, 3 * side)).save(out := io.BytesIO(), "JPEG")
    return out.getvalue()


FILES: list[tuple[str, str, Callable[[int], bytes], int]] = [
    ("file.pdf", "pages", pdf, 10),
    ("file.docx", "pages", docx, 10),
    ("file.pptx", "slides", pptx, 15),
    ("file.xlsx", "rows", xlsx, 100),
    ("file.ipynb", "plots", notebook, 10),
    ("file.html", "plots", html, 10),
    ("file.zip", "files", code, 10),
    ("file.jpg", "megapixels", photo, 5),
]


# A small parent for each, since the system keeps one peak for all of a process's children.
_MEASURE = """
import io, resource, sys
from peergrade.formats.rendering import bundle, isolated
result = isolated.render(sys.argv[1], sys.stdin.buffer.read())
assert all(part["kind"] != "none" for part in bundle.outline(io.BytesIO(result)))
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, len(result) / 2**20)
"""


def _measure(name: str, data: bytes) -> list[float]:
    """Seconds of processor time, megabytes at the peak, and megabytes stored."""
    figures = subprocess.check_output([sys.executable, "-c", _MEASURE, name], input=data)
    return [float(each) for each in figures.split()]


def main() -> None:
    bare, memory, _stored = _measure("file.txt", b"A line")
    print(f"One line: {bare:.1f} s, {memory:.0f} MB")
    for name, unit, make, usual in FILES:
        for size in (usual, 10 * usual):
            seconds, memory, stored = _measure(name, make(size))
            print(
                f"{name}, {size} {unit}: {seconds:.1f} s ({seconds / bare:.0f} x one line), "
                f"{memory:.0f} MB, {stored:.1f} MB stored"
            )


if __name__ == "__main__":
    main()
