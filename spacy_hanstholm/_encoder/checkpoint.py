"""Finds the files of a Hugging Face encoder, by its name or in a folder."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._errors import HanstholmError

_EXAMPLE = "FacebookAI/xlm-roberta-base"
CONFIG, TOKENIZER, WEIGHTS = "config.json", "tokenizer.json", "model*.safetensors"
_EXTRA = "ctranslate2", "tokenizers", "safetensors", "huggingface_hub"
_ARCHITECTURES = "bert", "roberta", "xlm-roberta", "camembert"


def require_extra() -> None:
    if not all(map(find_spec, _EXTRA)):
        raise HanstholmError(
            'An encoder needs the extra "teacher". Install it with: pip install ".[teacher]" in '
            'the source folder, or pip install "spacy-hanstholm[teacher]" once this package is '
            "installed."
        )


@dataclass(frozen=True)
class Checkpoint:
    """`revision` is the commit on the Hub, and None for a folder. The weights are not yet here."""

    name: str
    revision: str | None
    config: dict[str, Any]

    @classmethod
    def find(cls, name: str, revision: str | None = None) -> "Checkpoint":
        from huggingface_hub import hf_hub_download

        if Path(name).is_dir():
            file, revision = Path(name, CONFIG), None
        else:
            with _fetching(name):
                file = Path(hf_hub_download(name, CONFIG, revision=revision))
            revision = file.parent.name
        try:
            config = dict(json.loads(file.read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise HanstholmError(f"Cannot read the encoder's {file}: {error}") from None
        if (kind := config.get("model_type")) not in _ARCHITECTURES:
            raise HanstholmError(
                f"The encoder {name} has the architecture {kind!r}. Give a BERT, RoBERTa, XLM-R "
                f"or CamemBERT model, such as {_EXAMPLE}."
            )
        return cls(name, revision, config)

    def choose_layer(self, layer: int | None) -> int:
        """Syntax is clearest two thirds of the way up, and the layers above then cost nothing."""
        depth = self.config.get("num_hidden_layers")
        if not isinstance(depth, int):
            raise HanstholmError(f"The {CONFIG} of {self.name} has no num_hidden_layers.")
        if layer is not None and not 1 <= layer <= depth:
            raise HanstholmError(
                f"The encoder {self.name} has no layer {layer}. Give `layer` from 1 to {depth}."
            )
        return layer or max(round(depth * 2 / 3), 1)

    def fetch(self) -> Path:
        """The folder with all its files. The Hub's client shows the progress of a download."""
        from huggingface_hub import errors, hf_hub_download

        folder = Path(self.name)
        if self.revision is not None:
            with _fetching(self.name), suppress(errors.RemoteEntryNotFoundError):
                for name in CONFIG, TOKENIZER, WEIGHTS.replace("*", ""):
                    folder = Path(hf_hub_download(self.name, name, revision=self.revision)).parent
        for pattern in TOKENIZER, WEIGHTS:
            if not any(folder.glob(pattern)):
                raise HanstholmError(
                    f"The encoder {self.name} has no {pattern.replace('*', '')}. The transformers "
                    "library writes it when you call `save_pretrained(FOLDER)` on the model and "
                    "on its tokenizer. Then give that folder."
                )
        return folder


def digest_of(folder: Path) -> str:
    """Of all that decides the vectors, wherever the files lie."""
    digest = hashlib.sha256()
    for file in folder / CONFIG, folder / TOKENIZER, *sorted(folder.glob(WEIGHTS)):
        with open(file, "rb") as stream:
            while chunk := stream.read(1 << 20):
                digest.update(chunk)
    return digest.hexdigest()


@contextmanager
def _fetching(name: str) -> Iterator[None]:
    from huggingface_hub import errors

    try:
        yield
    except errors.LocalEntryNotFoundError:
        raise HanstholmError(
            f"The encoder {name} is not a folder and has not been downloaded, and Hugging Face "
            "cannot be reached or will not give it. Check the name and the network, or give a "
            "folder that has its files."
        ) from None
    except (errors.HFValidationError, errors.RepositoryNotFoundError):
        raise HanstholmError(
            f"The encoder {name} is neither a folder nor a model that Hugging Face will give you. "
            f"Check the name, which looks like {_EXAMPLE}."
        ) from None
    except Exception as error:  # Its HTTP client has errors of its own, which vary by release.
        raise HanstholmError(f"Cannot download the encoder {name}: {error}") from None
