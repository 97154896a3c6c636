"""The slow half of the recipe: teachers, and their labels for the language's plain text."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from random import Random

import spacy

from . import conllu, entities
from .steps import Language, hanstholm, once

ENCODER = "FacebookAI/xlm-roberta-base"
_WORDS_PER_SHARD = 50_000


def label(language: Language, n_words: int) -> None:
    """Leave the folder `labelled`, with trees and entities for this many words of the text."""
    work = language.work
    once(work / "cut", lambda path: _cut(language, path), keeps_part=True)
    once(work / "shards", lambda path: _shuffle(work / "cut", path))
    teacher = once(work.parent / "entity_teacher", lambda p: _train_entity_teacher(language, p))
    if language.has_treebank:
        options = {"lang": language.code, "encoder": ENCODER}
        once(work / "teacher", lambda p: hanstholm("train", language.treebank, output=p, **options))
        teacher = once(work / "both_teachers", lambda path: _join_teachers(work, path))
    (work / "labelled").mkdir(exist_ok=True)
    for shard in sorted((work / "shards").iterdir())[: round(n_words / _WORDS_PER_SHARD)]:
        if not (target := work / "labelled" / shard.name).exists():
            hanstholm("parse", shard, "--ner", model=teacher, output=target)


def _cut(language: Language, path: Path) -> None:
    """Into sentences and the treebank's words."""
    model = language.work / "first" if language.has_treebank else language.sources.LABELLER
    if language.has_treebank:
        once(language.treebank, lambda path: conllu.write(language.read("train"), path))
        options = {"lang": language.code, "passes": 6}
        once(model, lambda path: hanstholm("train", language.treebank, output=path, **options))
    hanstholm("parse", language.data / f"{language.code}_text", model=model, output=f"{path}/")


def _shuffle(folder: Path, path: Path) -> None:
    """Any first few shards are a fair sample of the paragraphs, but for news, which is scarce and
    comes earlier."""
    rng, keyed = Random(0), []
    for file in sorted(folder.glob("*.conllu")):
        scale = 0.3 if "news" in file.name else 1
        keyed += [(rng.random() * scale, text) for text in _paragraphs(conllu.blocks(file))]
    shards: list[list[str]] = [[]]
    n_words = 0
    for _, text in sorted(keyed):
        if n_words >= _WORDS_PER_SHARD:
            shards.append([])
            n_words = 0
        shards[-1].append(text)
        n_words += text.count("\t") // 9
    path.mkdir()
    for number, shard in enumerate(shards):
        (path / f"{number:03}.conllu").write_text("".join(shard), "utf-8")


def _paragraphs(sentences: Iterable[list[str]]) -> Iterator[str]:
    text = ""
    for lines in sentences:
        if text and any(line.startswith("# newpar") for line in lines):
            yield text
            text = ""
        text += "\n".join([*lines, "\n"])
    yield text


def _train_entity_teacher(language: Language, path: Path) -> None:
    corpus = path.with_name("entities.conllu")
    conllu.write(entities.for_teacher(language.data), corpus)
    hanstholm("train", corpus, config="ner", encoder=ENCODER, passes=5, output=path)


def _join_teachers(work: Path, path: Path) -> None:
    """So that one run of the encoder serves both."""
    nlp = spacy.load(work / "teacher")
    nlp.add_pipe("ner", source=spacy.load(work.parent / "entity_teacher"))
    nlp.to_disk(path)
