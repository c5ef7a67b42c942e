import pytest

from peergrade.formats.markup import html_to_text, render_markdown

REL = 'rel="noopener noreferrer nofollow"'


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
        ("|a|\n|-|", "<table><thead><tr><th>a</th></tr></thead></table>"),
    ],
)
def test_markdown(source, expected):
    assert render_markdown(source).replace("\n", "") == expected


def test_html_becomes_what_a_reader_sees():
    page = (
        "<title>Name</title><script>if (a<b) x</script><p>1 &lt; <b>2</b><br>so</p>"
        '<a href="https://example.org">see</a>'
    )
    assert html_to_text(page) == "1 < 2\nso\n\nsee (https://example.org)"


def test_powers_and_equations_keep_their_meaning_and_a_pictures_name_is_not_shown():
    source = '10<sup>3</sup> x<sub>i+1</sub> <img alt="LaTeX: x^2"> <img alt="ines_varga.png">'
    assert html_to_text(source) == "10^3 x_(i+1) $x^2$ [image]"
