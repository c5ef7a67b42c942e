"""The sentence encoder, with a real model, and which texts it is given."""

import pytest

from spassign.embeddings import Encoder, is_english
from spassign.errors import InvalidInput
from spassign.text import text_similarity
from tests.needs import missing

MODEL = "Xenova/all-MiniLM-L6-v2"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("The tides follow the moon.", True),
        ("Die Gezeiten folgen dem Mond, was in der Physik bekannt ist.", False),
        ("As marés seguem a lua, e isso é sabido.", False),
        ("潮汐は月に従う。このことは the theory of tides として知られている。", False),
        ("x = sorted(y); print(x)", False),
        ("", False),
    ],
)
def test_only_english_prose_is_embedded(text, expected):
    assert is_english(text) == expected


def test_a_model_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InvalidInput, match=r"no model\.onnx|extra"):
        Encoder(str(tmp_path))


@pytest.mark.slow
def test_a_real_model_matches_texts_that_share_no_word(tmp_path):
    try:
        encoder = Encoder(MODEL)
    except InvalidInput as error:
        missing(str(error))
    profiles = [["The physician treats sick children"], ["The ocean has tides"]]
    work = ["Waves of seawater", "A doctor with ill infants"]
    assert text_similarity(profiles, work).nnz == 0
    assert text_similarity(profiles, work, embed=encoder).toarray().argmax(1).tolist() == [1, 0]

    for file in encoder._files:
        (tmp_path / file.name).symlink_to(file)
    long = ["the tides " * 2000]
    assert Encoder(str(tmp_path))(long) == pytest.approx(encoder(long))
