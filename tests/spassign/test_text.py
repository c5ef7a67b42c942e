import math

import numpy as np
import pytest

from benchmarks.expertise import essays, loss, misordering
from spassign import text
from spassign.errors import InvalidInput
from spassign.text import text_similarity
from tests.needs import dataset


def test_predicts_researchers_own_ratings():
    assert loss(misordering(dataset("expertise"))) <= 0.26


def test_a_score_is_the_cosine_of_sublinear_tf_idf():
    shared, alone = math.log(3 / 2), math.log(3)
    twice = (1 + math.log(2)) * shared
    cosine = twice * shared / math.hypot(twice, alone) / math.hypot(shared, alone)
    assert text_similarity([["tide Tide moon"]], ["tide salt"])[0, 0] == pytest.approx(cosine)


@pytest.mark.parametrize(
    ("profile", "near", "far"),
    [
        ("Graph colouring", "COLOURING maps", "baking bread"),
        ("теория графов", "Раскраска ГРАФОВ", "выпечка хлеба"),
        ("किताब", "नई किताब", "कातिब"),  # The same consonants, with other vowel marks.
        ("cafe\u0301", "le café", "le thé"),
        ("图的着色问题", "地图着色问题很难", "今天烤面包"),
        ("グラフの彩色問題", "地図の彩色問題を解く", "パンを焼く"),
        ("ทฤษฎีกราฟ", "การระบายสีกราฟ", "ขนมปัง"),
        ("ທິດສະດີກຣາຟ", "ສີກຣາຟ", "ເຂົ້າຈີ່"),
        ("ទ្រឹស្តីក្រាហ្វ", "ពណ៌ក្រាហ្វ", "នំបុ័ង"),
        ("ဂရပ်သီအိုရီ", "ဂရပ်အရောင်", "ပေါင်မုန့်"),
        ("རྩིས་རིག་གི་དེབ", "རྩིས་རིག", "བག་ལེབ"),
        ("그래프의 색칠", "그래프를", "빵을 굽다"),
        ("用Python写", "python 3", "java 8"),
        ("“tides” and waves", "the tide’s tides", "a b c"),
        ("ﬁeld", "field_theory", "wheat"),
    ],
)
def test_words_match_in_any_script(profile, near, far):
    [[close, distant]] = text_similarity([[profile]], [near, far]).toarray()
    assert close > 0.1
    assert distant == 0


def test_embeddings_are_averaged_in_and_a_text_without_one_gets_their_mean():
    vectors = {"tide": [1, 0], "surf": [0.6, 0.8], "潮汐": [0, 0], "": [0, 0]}

    def embed(texts):
        return np.array([vectors[each] for each in texts])

    scores = text_similarity([["tide"], []], list(vectors), embed=embed).toarray()
    assert scores == pytest.approx(np.array([[1, 0.3, 0.4, 0], [0, 0, 0, 0]]))
    with pytest.raises(InvalidInput, match="for each text"):
        text_similarity([["tide"]], ["surf"], embed=lambda texts: np.ones((1, 2)))


def test_other_interests_do_not_dilute_a_profile():
    focused = ["tide one", "tide two", "tide three"]
    scores = text_similarity([focused, [*focused, "bread", "chess"]], ["tide tables"]).toarray()
    assert scores[0, 0] == pytest.approx(scores[1, 0])
    assert scores[0, 0] > 0


def test_nothing_to_read_gives_no_scores():
    scores = text_similarity([[], [""], ["tide"]], ["tide", "", "123"])
    assert scores.toarray().tolist() == [[0, 0, 0], [0, 0, 0], [1, 0, 0]]
    assert text_similarity([[], []], ["", ""], keep=1).nnz == 0
    assert text_similarity([], ["tide"]).shape == (0, 1)


def test_keep_holds_exactly_the_best_of_each_row_and_column(monkeypatch):
    texts = essays(150, length=400, vocabulary=3000)
    profiles = [texts[60 + 2 * i : 60 + 2 * i + i % 6] for i in range(40)]
    full = text_similarity(profiles, texts[:60]).toarray()
    monkeypatch.setattr(text, "_BLOCK_CELLS", 200)
    kept = text_similarity(profiles, texts[:60], keep=4).toarray()
    best = (full >= np.sort(full, 1)[:, [-4]]) | (full >= np.sort(full, 0)[[-4]])
    np.testing.assert_allclose(kept, full * best, atol=1e-6)


def test_bad_arguments_are_named():
    with pytest.raises(InvalidInput, match="list of texts"):
        text_similarity(["tide"], ["tide"])
    with pytest.raises(InvalidInput, match="keep"):
        text_similarity([["tide"]], ["tide"], keep=0)
