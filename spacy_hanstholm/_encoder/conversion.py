"""Turns the first layers of a checkpoint into a CTranslate2 model in eight bits, once."""

import logging
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy
from ctranslate2 import specs
from huggingface_hub import cached_assets_path
from safetensors import SafetensorError, safe_open

from .._errors import HanstholmError
from .checkpoint import CONFIG, TOKENIZER, WEIGHTS, Checkpoint

_ACTIVATIONS = {
    "gelu": specs.Activation.GELU,
    "gelu_new": specs.Activation.GELUTanh,
    "gelu_pytorch_tanh": specs.Activation.GELUTanh,
    "relu": specs.Activation.RELU,
}

# A processor without VNNI adds two products of a weight and an unsigned byte in 16 bits. Larger
# weights would overflow there, and give other vectors than on the next machine.
_LARGEST_FACTOR = 63
_LARGEST_BYTE = 127


def converted_folder(digest: str, layer: int) -> Path:
    """It exists only once it is whole."""
    try:
        return cached_assets_path("spacy-hanstholm", "encoders", digest[:32]) / f"{layer}-layers"
    except (OSError, ValueError) as error:
        raise HanstholmError(
            f"Cannot make a cache for encoders: {error}. Name another folder in HF_HOME."
        ) from None


def convert(checkpoint: Checkpoint, files: Path, layer: int, target: Path) -> None:
    message = "Converting the first %d layers of %s. This is done once, and kept in %s."
    logging.getLogger("spacy_hanstholm").info(message, layer, checkpoint.name, target)
    try:
        spec = _describe(checkpoint.config, _Tensors(files), layer)
        spec.validate()
        spec.optimize()
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise HanstholmError(
            f"Cannot convert the encoder {checkpoint.name}: {type(error).__name__}: {error}"
        ) from None
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        (new := Path(scratch, "new")).mkdir()
        spec.save(str(new))
        shutil.copyfile(files / TOKENIZER, new / TOKENIZER)
        shutil.copyfile(files / CONFIG, new / f"source_{CONFIG}")
        with suppress(OSError):  # Another process has been quicker.
            new.rename(target)


def first_position(config: dict[str, Any]) -> int:
    """The relatives of RoBERTa count positions from after their padding's id."""
    return 0 if config["model_type"] == "bert" else config.get("pad_token_id", 1) + 1


class _Tensors:
    """By the names in a bare model. Compiled code trusts their shapes, so each is checked."""

    def __init__(self, folder: Path) -> None:
        self._places = {}
        for file in sorted(folder.glob(WEIGHTS)):
            opened = safe_open(file, "numpy")
            for key in opened.keys():  # noqa: SIM118
                name = key.removeprefix("bert.").removeprefix("roberta.")
                name = name.replace(".gamma", ".weight").replace(".beta", ".bias")
                self._places[name] = opened, key

    def get(self, name: str, *shape: int) -> numpy.ndarray:
        opened, key = self._places[name]
        tensor = opened.get_tensor(key).astype(numpy.float32, copy=False)
        if tensor.shape != shape:
            raise ValueError(f"{key} has the shape {tensor.shape}, but {CONFIG} says {shape}")
        return tensor

    def set_linear(self, spec: Any, names: list[str], n_out: int, n_in: int) -> None:
        weights = numpy.concatenate([self.get(f"{n}.weight", n_out, n_in) for n in names])
        _set_rounded(spec, weights, _LARGEST_FACTOR)
        spec.bias = numpy.concatenate([self.get(f"{n}.bias", n_out) for n in names])

    def set_norm(self, spec: Any, name: str, width: int) -> None:
        spec.gamma = self.get(f"{name}.LayerNorm.weight", width)
        spec.beta = self.get(f"{name}.LayerNorm.bias", width)


def _set_rounded(spec: Any, weights: numpy.ndarray, largest: int) -> None:
    """Each row is scaled to integers of up to `largest`, in place."""
    spec.weight_scale = largest / numpy.maximum(weights.max(1), -weights.min(1)).clip(1e-20)
    weights *= spec.weight_scale[:, None]
    spec.weight = numpy.rint(weights, out=weights).astype(numpy.int8)


def _describe(config: dict[str, Any], tensors: _Tensors, n_layers: int) -> Any:
    width, inner = config["hidden_size"], config["intermediate_size"]
    n_heads, n_positions = config["num_attention_heads"], config["max_position_embeddings"]
    if config.get("position_embedding_type", "absolute") != "absolute" or config.get("is_decoder"):
        raise ValueError("only an encoder with absolute positions is supported")
    if n_heads < 1 or width % n_heads:
        raise ValueError(f"a width of {width} cannot be shared among {n_heads} heads")
    encoder = specs.TransformerEncoderSpec(
        n_layers,
        n_heads,
        pre_norm=False,
        activation=_ACTIVATIONS[config.get("hidden_act", "gelu")],
        layernorm_embedding=True,
    )

    def table(kind: str, n_rows: int) -> numpy.ndarray:
        return tensors.get(f"embeddings.{kind}_embeddings.weight", n_rows, width)

    encoder.scale_embeddings = False
    _set_rounded(encoder.embeddings[0], table("word", config["vocab_size"]), _LARGEST_BYTE)
    # Every piece is of the first type, so that vector can be part of each position's.
    positions = table("position", n_positions)[first_position(config) :]
    first_type = table("token_type", config.get("type_vocab_size", 2))[:1]
    encoder.position_encodings.encodings = positions + first_type
    tensors.set_norm(encoder.layernorm_embedding, "embeddings", width)
    for number, layer in enumerate(encoder.layer):
        at, attention = f"encoder.layer.{number}", layer.self_attention
        projections = [f"{at}.attention.self.{part}" for part in ("query", "key", "value")]
        tensors.set_linear(attention.linear[0], projections, width, width)
        tensors.set_linear(attention.linear[1], [f"{at}.attention.output.dense"], width, width)
        tensors.set_norm(attention.layer_norm, f"{at}.attention.output", width)
        tensors.set_linear(layer.ffn.linear_0, [f"{at}.intermediate.dense"], inner, width)
        tensors.set_linear(layer.ffn.linear_1, [f"{at}.output.dense"], width, inner)
        tensors.set_norm(layer.ffn.layer_norm, f"{at}.output", width)
    spec = specs.TransformerEncoderModelSpec(encoder)
    # It is only ever given numbers, but must have a name for each.
    spec.register_vocabulary(list(map(str, range(config["vocab_size"]))))
    spec.config.unk_token = "0"
    spec.config.layer_norm_epsilon = config.get("layer_norm_eps", 1e-12)
    return spec
