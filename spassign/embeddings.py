"""Sentence embeddings for English texts, to blend into `text_similarity`.

This needs the `embeddings` extra. The model runs on this machine, and no text leaves it.
"""

import hashlib
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spassign.errors import InvalidInput

_TOKENS = 256
_CHARACTERS = 4000  # More than those tokens ever take.
_LAYOUTS = ("onnx/model.onnx", "model.onnx")
# Words that are common in English, and rare in other languages and in code.
_ENGLISH = {
    *("the", "and", "that", "with", "this", "from", "which", "are", "were", "have", "has", "been"),
    *("their", "they", "these", "can", "not", "our", "its", "than", "such", "when", "how", "what"),
    *("about", "between", "into", "it", "by", "we", "you", "my", "of"),
}
_ENGLISH_SHARE = 0.06
_WORD = re.compile(r"[^\W\d_]+")


class Encoder:
    """Turns texts into vectors, with a sentence-transformers model in ONNX form.

    Parameters
    ----------
    model : str
        A folder that holds `tokenizer.json` and `model.onnx` or `onnx/model.onnx`, or the name of
        such a model on the Hugging Face hub, such as "Xenova/all-MiniLM-L6-v2". That is downloaded
        once.

    Raises
    ------
    InvalidInput
        If the extra is not installed, or the model cannot be loaded.
    """

    def __init__(self, model: str) -> None:
        try:
            import onnxruntime
            from tokenizers import Tokenizer, Truncation

            self._files = _files(model)
            settings = onnxruntime.SessionOptions()
            settings.intra_op_num_threads = 1  # The other cores may be serving pages.
            self._session = onnxruntime.InferenceSession(
                str(self._files[0]), settings, providers=["CPUExecutionProvider"]
            )
            tokenizer = Tokenizer.from_file(str(self._files[1]))
            tokenizer.truncation, tokenizer.padding = Truncation(max_length=_TOKENS), None
            self._tokenizer = tokenizer.compile()
            self.width = len(self._vector("A trial."))
        except ImportError as error:
            raise InvalidInput("Embeddings need the `embeddings` extra to be installed.") from error
        except Exception as error:  # Each of the three libraries has errors of its own.
            raise InvalidInput(f"The model {model} cannot be loaded: {error}") from error

    def __call__(self, texts: Sequence[str]) -> NDArray[np.float32]:
        """Return a unit row for the start of each English text, and zeros for any other text."""
        vectors = np.zeros((len(texts), self.width), np.float32)
        for row, text in enumerate(texts):
            if is_english(text):
                vectors[row] = self._vector(text)
        return vectors

    @cached_property
    def digest(self) -> str:
        """A hash of the model's files, to tell its vectors from another's."""
        digest = hashlib.sha256()
        for path in self._files:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def _vector(self, text: str) -> NDArray[np.float32]:
        """Average the tokens' vectors. One text at a time needs no padding, and is as fast."""
        tokens = self._tokenizer.encode(text[:_CHARACTERS].encode(errors="replace").decode())
        given = {
            "input_ids": tokens.ids,
            "attention_mask": tokens.attention_mask,
            "token_type_ids": tokens.type_ids,
        }
        names = (each.name for each in self._session.get_inputs())
        inputs = {name: np.array([given[name]], np.int64) for name in names}
        mean = self._session.run(None, inputs)[0][0].mean(axis=0)
        return np.asarray(mean / np.linalg.norm(mean), np.float32)


def is_english(text: str) -> bool:
    """Whether a text starts as English prose. An English model makes other languages worse."""
    words = _WORD.findall(text[:_CHARACTERS].lower())
    foreign = sum(len(word) for word in words if not word.isascii())
    is_latin = 5 * foreign < sum(map(len, words))
    return is_latin and sum(word in _ENGLISH for word in words) >= _ENGLISH_SHARE * len(words)


def _files(model: str) -> tuple[Path, Path]:
    """Find the network and its tokenizer, downloading them if need be."""
    folder = Path(model).expanduser()
    if not folder.is_dir():
        if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", model):
            raise FileNotFoundError("there is no such folder")
        return _download(model, _LAYOUTS[0]), _download(model, "tokenizer.json")
    network = next((folder / name for name in _LAYOUTS if (folder / name).is_file()), None)
    if network is None:
        raise FileNotFoundError("the folder holds no model.onnx")
    return network, folder / "tokenizer.json"


def _download(model: str, name: str) -> Path:
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    kept = try_to_load_from_cache(model, name)  # So the model never changes during a course.
    return Path(kept if isinstance(kept, str) else hf_hub_download(model, name))
