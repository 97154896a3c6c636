"""Tells the rules that come with spaCy's pipelines from those that a user has added.

A pipeline does not record which are which, and may have been saved since, so spaCy's are
known by their checksums. They are those of the English pipelines 3.8.0, whose two rules for
whitespace the other languages share. A rule that is not recognised stays, which costs only time.
"""

import hashlib
import json
from collections import Counter
from typing import Any

from spacy.attrs import IDS
from spacy.pipeline import AttributeRuler, Lemmatizer

Rule = dict[str, Any]

# `checksum` of each of `attribute_ruler.patterns`, and of `lemma_tables(lemmatizer)`.
_RULES = """
9cdb9104cb 531715fe9c 35e0c74343 c7fe2bad48 0aa33d776d 749ddae3b3 64b8778540 3586a2e164 83236e49b2
74eb2041b3 2786471794 1a40f608c4 47d8a36c72 6b75abe7bd a1a67decbd e096f77175 44a4e76d42 d708f0607b
fe60faa8a5 a56b13b5c9 387595be40 8a4bec1bd3 4a41d7eeb2 d795a4a1ec 1a3b9ae67c d0305e2ba4 69ec3aa0de
b60da7924b 7b616e2025 69db89b8f1 7968f6586a c247f6a499 1e83957a77 4b99ebb414 3838437f78 df60275cb0
6c61c4215b a11cae0e84 51be0fc8d5 064bff4aaa 2b9a2fb5cd 1c451d9af5 a5bce7aaa7 db04cea951 4877b5c7d3
8c260951d0 2874566fc3 01b7867171 d5565899c3 2f9a9526ac 0b71989494 4533042ef6 e47da7502e 995aee8b99
c56c13f3b4 6193365e98 47a97b280b 4e93348c3e a2ad28b6c3 bc291341bf 94bfb35aa5 486d66efd2 2398203ef1
3bf621052a ac75284791 a204173fde 631909f6e4 499e6fbfc2 8249612670 b31646db91 34ccd07a8c 4588ca4c9a
25a51111b2 4d2864bbf4 acc838f302 7754a02a6f 5813d07cc3 f157a771b0 ae6262e06e d65084bf75 3a2fd8840f
4165382bc5 2c3b819248 d0e266dee5 e633e26e4d e604d0e804 6e7c28e905 82df4ce5a4 4271a01310 6a2980ac23
abca8675ac 846637da3f fe9aac1ae7 5219280b78 c1c30b0b39 7e29e054fb a88a102434 76bcab2aaf 7289780643
2c4d15eca3 5916a21577 23cee3a00b 1d0a5c76a7 906e3e00a6 f27fdfc414 a8d5458a3c b8e352045e 5678456637
dfd2c2583d 1d05dce177 e86c2a8c55 fa9c8388f3 4203d1a923 88b05d9de7 fe86b19b37 19b3f0c21d 846f7fe940
5ac9ee714b 79258abf18 3ad14c7cff 7db49bdb00 3f384bba35 264dc3ea16 e321e875cb 64ef9d5bea 3cda83b2cd
920a47f139 85f4202e0a f5b9f450ac 6dc0cfacae d7282486de 4901ed52e3 3276f93f86 2b67e27ec9 5992d4f107
0f628ab814 8d52926ac4 6dc0cfacae cf09349873 4f9c7bbc47 7ac0a4f271 a66760d49e 0673e53ae8 9d1e6a0f2e
d4f49e1cb9 54777f8551 b033b7f70d c136baf2a4 90a96f7f83 21326dc5d7 56f07e0f14 a6860de20e 29de82f92a
9bf5be1237 dfca1cac71 29e95b337d b8db12a78e 516036e9c0 5023da9608 ce10f95562 82007f765f f0353d75e1
343bba1ec4 651de506e0 32cd068842 dff581f5eb b2768cf368 3756c35338 c3341eba7b e4a27fd55e b954ecb407
8e7485f5ed ee4778956d dfee9949da 02cd4f02ad fe4781fe0d 00074afb8d 28547f6f87 241f32eb16
"""
_LEMMA_TABLES = "c8073e0204"


def checksum(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=repr).encode()).hexdigest()[:10]


def lemma_tables(lemmatizer: Lemmatizer) -> list[Any]:
    lookups = lemmatizer.lookups
    return [[name, sorted(lookups.get_table(name).items())] for name in sorted(lookups.tables)]


def is_unchanged_lemmatizer(lemmatizer: Lemmatizer) -> bool:
    """Whether an English lemmatizer has the mode and the tables that it came with."""
    return lemmatizer.mode == "rule" and checksum(lemma_tables(lemmatizer)) == _LEMMA_TABLES


def sets(rule: Rule, attribute: str) -> bool:
    return any(key in (attribute, attribute.lower(), IDS[attribute]) for key in rule["attrs"])


def own_rules(ruler: AttributeRuler, with_lemmas: bool) -> list[Rule]:
    """The rules that are not spaCy's, in order. `with_lemmas` keeps the lemmas of spaCy's too,
    which spaCy's rule lemmatizer counts on for pronouns and auxiliaries."""
    # A second copy of a rule of spaCy's is the user's, and may undo an earlier rule of theirs.
    unseen = Counter(_RULES.split())
    rules: list[Rule] = []
    for rule in ruler.patterns:
        key = checksum(rule)
        unseen[key] -= 1
        if unseen[key] < 0:
            rules.append(rule)
        elif with_lemmas and sets(rule, "LEMMA"):
            rules.append({**rule, "attrs": {"LEMMA": rule["attrs"]["LEMMA"]}})  # type: ignore[index, call-overload]
    return rules
