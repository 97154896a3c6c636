"""The quick half of the recipe: the fast models, each from the teachers' labels."""

import shutil
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import spacy
from spacy.tokens import Doc, DocBin
from spacy.training import Example
from spacy.util import fix_random_seed, minibatch

from . import conllu, entities, lemmas, passages
from .chat import chat
from .layouts import Layouts, Values
from .steps import Language, hanstholm, once

_HERE = Path(__file__).parent
_ENTITY_TEMPLATES = _HERE.parents[1] / "templates" / "entities.txt", _HERE / "class_templates.txt"
# These widths and templates are for speed. The sizes, in megabytes, keep a package below 30.
_SYNTAX = {
    "size": 19,
    "passes": 7,
    "components.tagger.templates": "tagger_fast",
    "components.tagger.model.width": 96,
    "components.tagger.model.feature_dropout": 0.2,
    "components.parser.supertag_model.width": 64,
    "components.parser.model.width": 128,
    # With tags hidden at times, the parser also works beside other people's taggers.
    "components.parser.tag_dropout": 0.15,
}
_ENTITIES = {"config": "ner", "size": 9, "passes": 6}
# The share of paragraphs that are hard-wrapped, and of sentences with people that are renamed.
_WRAPPED, _RENAMED = 0.08, 0.4
_LAYOUTS = 8000
_SENTER_SHARDS, _SENTER_PASSES = 12, 2


def train(language: Language) -> dict[str, Path]:
    """The file of weights for each kind of component."""
    work = language.work
    syntax = once(work / "syntax", lambda path: _train_syntax(language, path))
    files = {kind: syntax / kind / "model" for kind in ("tagger", "lemmatizer", "parser")}
    if language.has_treebank:
        files["lemmatizer"] = once(work / "lemmatizer.bin", lambda p: _train_lemmas(language, p))
    once(work / "entity_corpus", lambda path: _write_entity_corpus(language, path))
    files["ner"] = once(work / "ner", lambda path: _train_ner(language, path)) / "ner" / "model"
    files["senter"] = once(work / "senter.bin", lambda path: _train_senter(language, path))
    return files


def _trees(language: Language) -> tuple[Path, Path]:
    """The labelled text, and what to mix in as gold. Without a treebank, that is a shard."""
    if not language.has_treebank:
        return language.work / "shards", language.work / "shards" / "000.conllu"
    return once(language.work / "trees", lambda p: _add_chat(language, p)), language.treebank


def _add_chat(language: Language, path: Path) -> None:
    shutil.copytree(language.work / "labelled", path)
    if "persons" in (tables := language.verbs()):
        sentences = list(chat(conllu.read(path), tables))
        conllu.write(sentences, path / "000_chat.conllu")


def _train_syntax(language: Language, path: Path) -> None:
    text, gold = _trees(language)
    options = _SYNTAX | getattr(language.sources, "SYNTAX", {})
    hanstholm("train", text, gold=gold, lang=language.code, output=path, **options)


def _train_lemmas(language: Language, path: Path) -> None:
    exceptions = language.sources.CONTRACTIONS
    words = list(lemmas.from_treebank(conllu.read(language.treebank), exceptions))
    text = language.work / "labelled"
    words += list(lemmas.from_text(conllu.read(text), words))
    words += list(lemmas.from_tables(conllu.read(text), words, language.verbs()))
    nlp = spacy.blank(language.code)
    examples = []
    for some in minibatch(words, 1000):
        columns = {
            "lemmas": [word.lemma for word in some],
            "pos": [word.upos for word in some],
            "tags": [word.xpos for word in some],
            "morphs": [word.morph for word in some],
        }
        forms = [word.form for word in some]
        examples.append(Example(Doc(nlp.vocab, forms), Doc(nlp.vocab, forms, **columns)))
    lemmatizer = nlp.add_pipe("hanstholm_lemmatizer")
    lemmatizer.initialize(lambda: examples)
    path.write_bytes(lemmatizer.to_bytes())


def _write_entity_corpus(language: Language, path: Path) -> None:
    """Where people have labelled nothing, one shard stands in as gold, and one is held out."""
    shards, nlp = sorted((language.work / "labelled").iterdir()), spacy.blank(language.code)
    gold = list(entities.labelled_by_people(language.data, language.code, "train"))
    if not gold:
        gold = list(conllu.read(shards.pop()))
        held_out = map(entities.as_written, conllu.read(shards.pop()))
        conllu.write(held_out, language.work / "entities_held_out.conllu")
    values = Values(chain.from_iterable(map(conllu.read, shards)), language.sources.LOCALES)
    layouts, rng = Layouts(values, language.sources.WORDS), values.rng

    def varied(sentences: Iterable[conllu.Sentence]) -> Iterator[list[passages.Sentence]]:
        for paragraph in _paragraphs(sentences):
            yield passages.wrapped(paragraph, rng) if rng.random() < _WRAPPED else paragraph
            for sentence in paragraph:
                if any(piece.label == "PER" for piece in sentence) and rng.random() < _RENAMED:
                    yield [values.with_emoji(values.renamed(sentence))]

    def laid_out() -> list[passages.Sentence]:
        """A parser may take a line for a sentence, or may not."""
        lines = [passages.pieces(line, "\n") for line in layouts.any()]
        lines[-1].pop()
        return lines if rng.random() < 0.5 else [passages.pieces(*lines)]

    def save(paragraphs: Iterable[list[passages.Sentence]], file: Path) -> None:
        docs = (passages.make_doc(nlp, paragraph) for paragraph in paragraphs)
        DocBin(["ENT_IOB", "ENT_TYPE", "SENT_START"], docs=docs).to_disk(file)

    (path / "text").mkdir(parents=True)
    save(_paragraphs(gold), path / "gold.spacy")
    for shard in shards:
        made = [laid_out() for _ in range(_LAYOUTS // len(shards))]
        save([*varied(conllu.read(shard)), *made], path / "text" / f"{shard.stem}.spacy")


def _paragraphs(sentences: Iterable[conllu.Sentence]) -> Iterator[list[passages.Sentence]]:
    """Of a few sentences at most, since some corpora mark none."""
    paragraph: list[passages.Sentence] = []
    for sentence in sentences:
        if paragraph and (sentence.starts_paragraph or len(paragraph) == 6):
            yield paragraph
            paragraph = []
        paragraph.append(sentence.pieces())
    yield paragraph


def _train_ner(language: Language, path: Path) -> None:
    corpus = language.work / "entity_corpus"
    templates = corpus / "templates.txt"
    templates.write_bytes(b"".join(file.read_bytes() for file in _ENTITY_TEMPLATES))
    options = {"template": templates, "word-classes": language.sources.VECTORS, **_ENTITIES}
    gold = corpus / "gold.spacy"
    hanstholm("train", corpus / "text", gold=gold, lang=language.code, output=path, **options)


def _train_senter(language: Language, path: Path) -> None:
    text, gold = _trees(language)
    some = language.work / "senter_corpus"
    some.mkdir(exist_ok=True)
    for shard in sorted(text.iterdir())[:_SENTER_SHARDS]:
        shutil.copy(shard, some)
    path.write_bytes(train_senter(language.code, some, gold, _SENTER_PASSES))


def train_senter(lang: str, labelled: Path, gold: Path, passes: int) -> bytes:
    """From the words and the sentence boundaries alone."""
    fix_random_seed(0)
    tokenizer = {"@tokenizers": "spacy_hanstholm.Tokenizer.v1"}
    nlp = spacy.blank(lang, config={"nlp": {"tokenizer": tokenizer}})
    senter = nlp.add_pipe("hanstholm_senter")
    read = spacy.registry.readers.get("spacy_hanstholm.Corpus.v1")
    examples = read(labelled, gold=gold, tags=False, gold_sentences=False, raw_text=True)(nlp)
    senter.initialize(examples.sample, nlp=nlp)
    for _ in range(passes):
        for batch in minibatch(examples, 64):
            senter.update(batch)
    return senter.to_bytes()
