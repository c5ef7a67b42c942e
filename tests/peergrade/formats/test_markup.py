import re
from html import unescape

import pytest

from peergrade.formats.html_text import html_to_text
from peergrade.formats.markup import render_inline, render_markdown

REL = 'target="_blank" rel="noopener noreferrer nofollow"'


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("<script>x</script>", "<p>&lt;script&gt;x&lt;/script&gt;</p>"),
        ("[a](https://example.org)", f'<p><a href="https://example.org" {REL}>a</a></p>'),
        ("![a](https://example.org)", f'<p><a href="https://example.org" {REL}>a</a></p>'),
        ("[a](javascript:x)", "<p>[a](javascript:x)</p>"),
        ("# a\n## b\n###### c", "<h3>a</h3><h4>b</h4><h6>c</h6>"),
        ("## a", "<h3>a</h3>"),
        ("```\na < b\n```", "<pre><code>a &lt; b</code></pre>"),
        ("|a|\n|-|", '<table tabindex="0"><thead><tr><th>a</th></tr></thead></table>'),
        ("one\ntwo", "<p>one<br>two</p>"),
        ("main.py, http://a.org", f'<p>main.py, <a href="http://a.org" {REL}>http://a.org</a></p>'),
    ],
)
def test_markdown(source, expected):
    assert render_markdown(source).replace("\n", "") == expected


def seen(html):
    return unescape(re.sub("<[^>]*>", "", html)).strip()


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("$a*b*c$", "a∗b∗c"),
        ("the $n$th, in m$^2$", "the nth, in m2"),
        (r"\(x_1\) and \[y_2\]", "x1 and y2"),
        ("$ x^2 $", "x2"),
        ("$50%$ of it", "50% of it"),
        ("So\n$$\na\n- b\n$$", "So\na−b"),
        ("> $$\n> a\n> $$", "a"),
        (r"\begin{eqnarray}a &=& b\end{eqnarray}", "a=b"),
        (r"$\mbox{<b>}$", "<b>"),
    ],
)
def test_maths_is_typeset(source, expected):
    html = render_markdown(source)
    assert "<math" in html
    assert seen(html) == expected


def test_aligned_maths_is_a_table_aligned_by_classes():
    html = render_markdown(r"$$\begin{aligned} a &= b \\ c &= d \end{aligned}$$")
    assert (html.count("<mtr>"), html.count('<mtd class="pg-text-right')) == (2, 2)
    assert "style=" not in html.replace("displaystyle=", "")


@pytest.mark.parametrize(
    "source",
    [
        "It costs $5 and $10.",
        "From $5-$10, or US$3 and AU$ 4",
        "$5 here and 10$ there",
        "df$steps and df$date",
        "$HOME/$USER",
        r"$a*b*\frac{c$",
        r"$\href{https://example.org}{*x*}$",
        r"$\def\a#1{\a{#1#1}}\a x$",
        "$" + r"\sqrt" * 700 + " x$",
    ],
)
def test_prices_and_what_cannot_be_typeset_stay_as_typed(source):
    html = render_markdown(source)
    assert "<math" not in html
    assert seen(html) == source


def test_maths_can_neither_link_nor_name_nor_colour():
    html = render_markdown(r"\begin{align}\color{red} a \label{main} \eqref{main}\end{align}")
    assert "<math" in html
    assert not re.search(r" (id|href|style)=", html)


def test_a_label_has_maths_but_no_paragraph():
    assert render_inline("Is $x$ *right*?") == "Is <math><mi>x</mi></math> <em>right</em>?"


def test_html_becomes_what_a_reader_sees():
    page = (
        "<title>Name</title><script>if (a<b) x</script><p>1 &lt; <b>2</b><br>so</p>"
        '<a href="https://example.org">see</a>'
    )
    assert html_to_text(page) == "1 < 2\nso\n\nsee (https://example.org)"


def test_powers_and_equations_keep_their_meaning_and_a_pictures_name_is_not_shown():
    source = '10<sup>3</sup> x<sub>i+1</sub> <img alt="LaTeX: x^2"> <img alt="ines_varga.png">'
    assert html_to_text(source) == "10^3 x_(i+1) $x^2$ [image]"


def test_a_link_cannot_lead_to_one_of_the_sites_own_pages():
    assert "href" not in render_markdown("[a](/sign-out/) [b](#main) [c](//example.org)")
