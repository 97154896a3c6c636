"""Features and scores, computed slowly and plainly from their definitions."""

import hashlib
from itertools import product
from math import prod

import numpy

from spacy_hanstholm._extensions.stored import feature_key
from spacy_hanstholm._features.templates import kind_of
from spacy_hanstholm._features.tokens import ABSENT

from ..probes import probe

BIAS = 0xB1A5B1A5B1A5B1A5
RECTIFIER_OFFSET = 0.1


def combine(key, part):
    key = (key ^ part) * 0x9E3779B97F4A7C15 % 2**64
    return key ^ key >> 29


def dependents(state, word, side):
    """Outermost first."""
    found = [other for other, head in enumerate(probe.heads(state)) if head == word]
    return [w for w in found if w < word] if side == "l" else [w for w in found[::-1] if w > word]


def locate(state, address, namespaces):
    def nth(words, n):
        return words[n] if 0 <= n < len(words) else -1

    word = nth(state.stack if address.area == "S" else state.buffer, address.position)
    for step in address.steps:
        if word < 0:
            break
        if kind := kind_of(step):
            rows = namespaces[kind.namespace]
            shares = [sum(value for name, value in row if name in kind.features) for row in rows]
            others = range(word + 1, len(rows)) if kind.lies_ahead else range(word - 1, -1, -1)
            word = nth([other for other in others if shares[other] >= 0.5], 0)
        elif step == "head":
            word = probe.heads(state)[word]
        elif step == "sibling":
            head = probe.heads(state)[word]
            between = range(word + 1, head) if head > word else range(word - 1, head, -1)
            word = nth([w for w in between if probe.heads(state)[w] == head >= 0], 0)
        elif step in ("prev", "next"):
            word = nth(range(len(probe.heads(state))), word + (1 if step == "next" else -1))
        else:
            word = nth(dependents(state, word, step[0]), int(step.endswith("2")))
    return word


def read_property(state, word, name):
    if name == "label":
        return probe.labels(state)[word] + 1
    if name == "dir":
        return int(word > state.buffer[0])
    if name == "dist":
        distance = abs(state.buffer[0] - word)
        return distance if distance < 6 else 6 if distance < 10 else 10
    labels = [probe.labels(state)[other] for other in dependents(state, word, name[0])]
    return len(labels) if name.endswith("val") else sum({1 << label for label in labels})


def features(templates, namespaces, state):
    """`namespaces` has a list of (name, value) for each word of the sentence."""
    found = []
    for template in templates:
        factors = []
        for primitive in template.primitives:
            word = locate(state, primitive.address, namespaces)
            if word < 0:
                row = []
            elif primitive.is_property:
                row = [(read_property(state, word, primitive.name[1:]), 1.0)]
            else:
                row = [(feature_key(n), value) for n, value in namespaces[primitive.name][word]]
            factors.append(row or [(ABSENT, 1.0)])
        seed = hashlib.blake2b(str(template).encode(), digest_size=8).digest()
        for parts in product(*factors):
            key = int.from_bytes(seed, "little")
            for part, _ in parts:
                key = combine(key, part)
            found.append((key, prod(value for _, value in parts)))
    return found


def scores(weights, pairs):
    """The outputs of frozen weights for some (key, value) pairs."""
    arrays = weights.to_arrays()
    numbers = {key: row for row, key in enumerate(arrays["keys"].tolist())}
    x = numpy.zeros(len(numbers))
    for key, value in pairs:
        if key in numbers:
            x[numbers[key]] += value
    if "counts" in arrays:
        terms = numpy.repeat(x, arrays["counts"]) * arrays["values"]
        return numpy.bincount(arrays["outputs"], terms, weights.n_outputs)
    used = x.nonzero()[0]
    total = (x * arrays["scales"])[used] @ arrays["rows"][used]
    n_units = arrays["top"].shape[1]
    hidden = numpy.maximum(total[:n_units] + RECTIFIER_OFFSET, 0)
    if weights.gated:
        hidden *= 1 + total[n_units:]
    return arrays["top"] @ hidden + arrays["bias"]
