"""Tiny encoders with random weights, in the files that the transformers library saves.

Run as a script where transformers and torch are installed, it writes that library's own vectors for
them, and for a real model, to `reference.npz`.
"""

import json
import string
import tempfile
from pathlib import Path

import numpy
from safetensors.numpy import save_file
from tokenizers import Tokenizer, decoders, models, pre_tokenizers, processors

ARCHITECTURES = "bert", "roberta", "xlm-roberta", "camembert"
REAL = "FacebookAI/xlm-roberta-base"
REFERENCE = Path(__file__).with_name("reference.npz")
WORDS = ["The", "cat", "chased", "a", "small", "bird", "."]
TEXT = "The cat chased a small bird."
WIDTH, DEPTH, N_POSITIONS = 32, 3, 42
_MARKS = ["<s>", "<pad>", "</s>", "<unk>"]


def _tokenizer(kind):
    letters, whole = string.ascii_letters + ".,", ["The", "the", "cat", "bird", "dog", "cha"]
    if kind == "bert":
        pieces = [*_MARKS, *letters, *(f"##{c}" for c in letters), *whole]
        tokenizer = Tokenizer(models.WordPiece(_numbered(pieces), unk_token="<unk>"))
        tokenizer.pre_tokenizer = pre_tokenizers.BertPreTokenizer()
    elif kind == "roberta":
        pieces = [*_MARKS, *sorted(pre_tokenizers.ByteLevel.alphabet()), "Ġc", "Ġa", "Ġs", "Ġb"]
        tokenizer = Tokenizer(models.BPE(_numbered(pieces), [("Ġ", c) for c in "casb"]))
        tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    else:
        pieces = [*_MARKS, "▁", *letters, *(f"▁{piece}" for piece in [*letters, *whole])]
        tokenizer = Tokenizer(models.Unigram([(piece, -1.0) for piece in pieces], unk_id=3))
        tokenizer.pre_tokenizer, tokenizer.decoder = pre_tokenizers.Metaspace(), decoders.Fuse()
    tokenizer.add_special_tokens(_MARKS)
    tokenizer.post_processor = processors.RobertaProcessing(("</s>", 2), ("<s>", 0), True, False)
    return tokenizer


def _numbered(pieces):
    return {piece: number for number, piece in enumerate(pieces)}


def build(folder, kind="xlm-roberta", seed=0, **settings):
    folder.mkdir(parents=True, exist_ok=True)
    (tokenizer := _tokenizer(kind)).save(str(folder / "tokenizer.json"))
    sizes = {"word": tokenizer.get_vocab_size(), "position": N_POSITIONS, "token_type": 2}
    shapes = {f"embeddings.{name}_embeddings": (n, WIDTH) for name, n in sizes.items()}
    shapes["embeddings.LayerNorm"] = (WIDTH,)
    for at in (f"encoder.layer.{number}" for number in range(DEPTH)):
        for name in "self.query", "self.key", "self.value", "output.dense":
            shapes[f"{at}.attention.{name}"] = WIDTH, WIDTH
        shapes[f"{at}.intermediate.dense"], shapes[f"{at}.output.dense"] = (64, WIDTH), (WIDTH, 64)
        shapes[f"{at}.attention.output.LayerNorm"] = shapes[f"{at}.output.LayerNorm"] = (WIDTH,)
    # Unlike NumPy's newer generators, this one gives the same numbers in every release.
    rng, tensors = numpy.random.RandomState(seed), {}
    for name, shape in shapes.items():
        tensors[f"{name}.weight"] = rng.normal("Norm" in name, 0.2, shape).astype("f4")
        if not name.endswith("_embeddings"):
            tensors[f"{name}.bias"] = rng.normal(0, 0.2, shape[0]).astype("f4")
    save_file(tensors, folder / "model.safetensors", {"format": "pt"})
    config = {
        "model_type": kind,
        "vocab_size": sizes["word"],
        "hidden_size": WIDTH,
        "intermediate_size": 64,
        "num_hidden_layers": DEPTH,
        "num_attention_heads": 2,
        "max_position_embeddings": N_POSITIONS,
        "type_vocab_size": 2,
        "pad_token_id": 1,
        "hidden_act": "gelu",
        "layer_norm_eps": 1e-5,
    }
    (folder / "config.json").write_text(json.dumps(config | settings))
    return folder


def _their_vectors(name, layer):
    import torch
    from transformers import AutoModel, AutoTokenizer

    if name == REAL:
        tokenizer = AutoTokenizer.from_pretrained(name).backend_tokenizer
    else:
        tokenizer = Tokenizer.from_file(f"{name}/tokenizer.json")
    pieces = tokenizer.encode(TEXT)
    with torch.no_grad():
        model = AutoModel.from_pretrained(name).eval()
        states = model(torch.tensor([pieces.ids]), output_hidden_states=True).hidden_states[layer][
            0
        ]
    vectors, end = [], 0
    for word in WORDS:
        start = TEXT.index(word, end)
        end = start + len(word)
        own = [i for i, (a, b) in enumerate(pieces.offsets) if a < end and b > start]
        vectors.append(states[own].mean(0).numpy())
    return numpy.array(vectors, "f2")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = {k: _their_vectors(str(build(Path(scratch, k), k)), 2) for k in ARCHITECTURES}
    numpy.savez_compressed(REFERENCE, real=_their_vectors(REAL, 8), **found)
