"""Expertise scores from text alone, in any language."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import count, filterfalse, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from spassign.errors import InvalidInput

_NEAREST = 3  # Knowing a subject is not undone by having written on others too.
_WORDS_PER_DOCUMENT = 300
_BLOCK_CELLS = 4_000_000
_DENSE_WORDS = 1024
_DENSE_SHARE = 1 / 500  # Of all pairs. Beyond it, BLAS multiplies a word faster than SciPy.
# Scripts with no spaces between words. Korean has them, but joins particles to its words.
_UNSPACED = (
    "\u3005-\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"  # Han.
    "\u3041-\u30fa\u30fc-\u30ff\u3105-\u312f\u31f0-\u31ff\ua000-\ua48c"  # Kana, Bopomofo, Yi.
    "\uac00-\ud7a3\u0f40-\u0fbc"  # Hangul, Tibetan.
    "\u0e01-\u0e4e\u0e81-\u0edf\u1000-\u1049\u1050-\u109d\u1780-\u17d3"  # Thai to Khmer.
    "\u1950-\u19da\u1a00-\u1a1b\u1a20-\u1a7f\uaa60-\uaadd"  # The Tai scripts, Buginese.
    "\u1b00-\u1b4c\ua980-\ua9c0"  # Balinese, Javanese.
)
_UNSPACED_RUN = re.compile(f"[{_UNSPACED}]+")
# Turns each ASCII character that is no letter into a space, in UTF-8.
_ASCII_BREAKS = bytes(byte if byte > 127 or chr(byte).isalpha() else 32 for byte in range(256))

_Scores = NDArray[np.float32]


def text_similarity(
    profiles: Sequence[Sequence[str]],
    submissions: Sequence[str],
    *,
    keep: int | None = None,
    embed: Callable[[Sequence[str]], NDArray[np.float32]] | None = None,
) -> sparse.csr_array:
    """Score how close each submission is to each person's documents.

    Parameters
    ----------
    profiles : sequence of sequence of str
        Each person's documents. Someone with none gets an empty row.
    submissions : sequence of str
        Each submission's text.
    keep : int, optional
        Hold only each person's and each submission's `keep` best scores, unchanged. Memory then
        grows with people plus submissions, not their product.
    embed : callable, optional
        Given texts, returns a unit row for each, or zeros for one that it cannot judge, as
        `spassign.embeddings.Encoder` does.

    Returns
    -------
    scipy.sparse.csr_array, shape (people, submissions)
        Scores from 0 to 1, ready for `assign`.

    Raises
    ------
    InvalidInput
        If a profile or `submissions` is one string, or `keep` is below 1.

    Notes
    -----
    A score is the cosine of sublinear TF-IDF vectors, averaged over the person's three nearest
    documents. Scripts that are written without spaces are split into overlapping pairs of
    characters. With `embed`, each cosine is averaged with that of the embeddings.

    Examples
    --------
    >>> from spassign.text import text_similarity
    >>> profiles = [["Sorting and searching lists"], ["Volcanoes and their lava"]]
    >>> scores = text_similarity(profiles, ["How lava flows", "Sorting quickly"])
    >>> scores.toarray().argmax(axis=1).tolist()
    [1, 0]
    """
    if isinstance(submissions, str) or any(isinstance(profile, str) for profile in profiles):
        raise InvalidInput("Each profile, like the submissions, must be a list of texts.")
    if keep is not None and keep < 1:
        raise InvalidInput(f"keep must be at least 1, not {keep}.")
    shape = (len(profiles), len(submissions))
    if 0 in shape:
        return sparse.csr_array(shape)

    # A text counts once, however many teammates' profiles it is in.
    index: dict[str, int] = defaultdict(count().__next__)
    columns = [index[text] for text in submissions]
    rows = [[index[text] for text in dict.fromkeys(texts) if text.strip()] for texts in profiles]
    embeddings = _embeddings(list(index), embed) if embed else None
    blocks = _score_blocks(_vectors(list(index)), embeddings, rows, columns)
    if keep is None or keep >= min(shape):
        scores = sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr")
    else:
        scores = _best(blocks, shape, keep)
    return scores.astype(np.float64)


@cache
def _patterns() -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Match a word, and a character with its marks.

    Python's \\w leaves out combining marks, which would cut Hindi or Tamil into letters.
    """
    marks = "".join(c for c in map(chr, range(0x10000)) if unicodedata.category(c)[0] == "M")
    return re.compile(rf"[\w{marks}]{{2,}}"), re.compile(f".[{marks}]*")


def _words(text: str) -> list[str]:
    """Split a text into words or, where its script has no spaces, into pairs of characters."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("\xad", "").replace("\u200b", "")
    # Most words are plain ASCII, and splitting those is several times quicker than a pattern.
    pieces = plain.encode(errors="replace").translate(_ASCII_BREAKS).decode().split()
    words = [piece for piece in pieces if len(piece) > 1 and piece.isascii()]
    rest = "" if plain.isascii() else " ".join(filterfalse(str.isascii, pieces))
    return words + _other_words(rest) if rest else words


def _other_words(text: str) -> list[str]:
    word, character = _patterns()
    plain = re.sub(r"\d+", " ", text)
    words = word.findall(_UNSPACED_RUN.sub(" ", plain))
    # Tibetan puts a dot after each syllable, and not after each word.
    for run in _UNSPACED_RUN.findall(plain.replace("\u0f0b", "")):
        words += [first + second for first, second in pairwise(character.findall(run))] or [run]
    return words


def _embeddings(
    texts: list[str], embed: Callable[[Sequence[str]], NDArray[np.float32]]
) -> NDArray[np.float32] | None:
    """Embed the texts. One that the model cannot judge gets the mean, as a neutral value."""
    vectors = np.array(embed(texts), np.float32)
    if vectors.ndim != 2 or len(vectors) != len(texts) or not np.isfinite(vectors).all():
        raise InvalidInput("embed must return a row of finite numbers for each text.")
    judged = np.asarray(vectors.any(axis=1))
    if judged.sum() < 2:
        return None
    vectors[~judged & [bool(text.strip()) for text in texts]] = vectors[judged].mean(axis=0)
    return vectors


def _vectors(texts: list[str]) -> sparse.csr_array:
    """A unit row for each text, over its most telling words."""
    vocabulary: dict[str, int] = defaultdict(count().__next__)
    words, weights = [], []
    for text in texts:
        counts = Counter(_words(text))
        words.append(np.fromiter(map(vocabulary.__getitem__, counts), np.int32))
        weights.append(1 + np.log(np.fromiter(counts.values(), np.float32)))
    texts_with_word = np.bincount(np.concatenate(words))
    rarity = np.log((len(texts) + 1) / texts_with_word).astype(np.float32)
    for row in range(len(texts)):
        weight = weights[row] * rarity[words[row]]
        # A word that no other text has can match nothing, so it takes up no place.
        unique = texts_with_word[words[row]] == 1
        order = np.argsort(-weight, kind="stable")
        telling = order[np.cumsum(~unique[order]) <= _WORDS_PER_DOCUMENT]
        words[row] = words[row][telling]
        weights[row] = weight[telling] / np.linalg.norm(weight[telling])
    starts = np.cumsum([0, *map(len, words)], dtype=np.int32)
    return sparse.csr_array(
        (np.concatenate(weights), np.concatenate(words), starts), (len(texts), len(vocabulary))
    )


def _score_blocks(
    vectors: sparse.csr_array,
    embeddings: NDArray[np.float32] | None,
    profiles: list[list[int]],
    submissions: list[int],
) -> Iterator[_Scores]:
    """Every score, a few people at a time."""
    texts_with_word = np.bincount(vectors.indices, minlength=vectors.shape[1])
    commonest = np.argsort(-texts_with_word, kind="stable")
    shared_by = (texts_with_word / vectors.shape[0]) ** 2
    split = min(_DENSE_WORDS, np.count_nonzero(shared_by > _DENSE_SHARE))
    common, rare = vectors[:, commonest[:split]], vectors[:, commonest[split:]]
    common_columns, rare_columns = common[submissions].toarray().T, rare[submissions].T.tocsr()
    embedded_columns = None if embeddings is None else embeddings[submissions].T

    for people in _batches(profiles, _BLOCK_CELLS // len(submissions)):
        documents = np.array([document for profile in people for document in profile], np.intp)
        cosines = common[documents].toarray() @ common_columns
        # Row by row into a dense array is three times as quick as a sparse product so nearly full.
        for row, document in enumerate(documents):
            own = slice(rare.indptr[document], rare.indptr[document + 1])
            cosines[row] += rare.data[own] @ rare_columns[rare.indices[own]]
        if embeddings is not None and embedded_columns is not None:
            cosines = (cosines + np.maximum(embeddings[documents] @ embedded_columns, 0)) / 2
        by_person = np.split(cosines, np.cumsum([len(profile) for profile in people])[:-1])
        yield np.minimum(np.stack([_nearest_mean(each) for each in by_person]), 1)


def _batches(profiles: list[list[int]], documents: int) -> Iterator[list[list[int]]]:
    start = size = 0
    for end, profile in enumerate(profiles, 1):
        size += max(len(profile), 1)
        if size >= documents or end == len(profiles):
            yield profiles[start:end]
            start, size = end, 0


def _nearest_mean(cosines: _Scores) -> _Scores:
    if len(cosines) > _NEAREST:
        cosines = np.partition(cosines, -_NEAREST, axis=0)[-_NEAREST:]
    mean: _Scores = cosines.sum(axis=0) / max(len(cosines), 1)
    return mean


def _best(blocks: Iterator[_Scores], shape: tuple[int, int], keep: int) -> sparse.csr_array:
    """The `keep` highest scores of every row and of every column."""
    by_row, start = [], 0
    leading_scores = np.empty((shape[1], 0), np.float32)
    leading_people = np.empty((shape[1], 0), np.intp)
    for block in blocks:
        columns = _highest(block, keep)
        by_row.append(_as_sparse(np.take_along_axis(block, columns, 1), columns, shape[1]))

        people = np.broadcast_to(np.arange(start, start + len(block)), block.T.shape)
        scores, people = np.hstack([leading_scores, block.T]), np.hstack([leading_people, people])
        leaders = _highest(scores, keep)
        leading_scores = np.take_along_axis(scores, leaders, 1)
        leading_people = np.take_along_axis(people, leaders, 1)
        start += len(block)
    by_column = _as_sparse(leading_scores, leading_people, shape[0]).T
    return sparse.vstack(by_row, format="csr").maximum(by_column)


def _highest(scores: _Scores, keep: int) -> NDArray[np.intp]:
    keep = min(keep, scores.shape[1])
    return np.argpartition(scores, -keep, axis=1)[:, -keep:].copy()


def _as_sparse(scores: _Scores, columns: NDArray[np.intp], width: int) -> sparse.csr_array:
    starts = np.arange(len(scores) + 1) * scores.shape[1]
    return sparse.csr_array((scores.flatten(), columns.flatten(), starts), (len(scores), width))
