"""The labelling of one shard, in whichever process it runs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from ..._formats import Passage, Record, Sentence, doc_to_sentences, open_output, write_conllu
from ..._formats.files.lines import unify_line_ends
from ..._formats.text import LONGEST_PARAGRAPH, read_text
from ..._multiword.contractions import expand
from ..running.input_options import InputOptions
from ..running.pipeline import Pipeline
from ..running.settings import Settings
from ..shards import ShardTask, chance, text_of

HELD_OUT = ".held-out"
MOST_HELD_OUT = 0.1
_SENTENCES_HELD_TOGETHER = 10


@dataclass(frozen=True)
class LabelTask(ShardTask):
    target: Path
    reading: InputOptions
    held_out_share: float

    def run(self, pipeline: Pipeline) -> None:
        kept, held_out = _hold_out(self._label(pipeline), self.held_out_share)
        if held_out:
            _write(held_out, self.target.parent / HELD_OUT / self.target.name)
        _write(kept, self.target)  # Last, since it marks the shard as done.

    def _label(self, pipeline: Pipeline) -> list[list[Sentence]]:
        passages = _in_parts(self.shard.passages(pipeline.nlp.vocab), self.reading)
        parsed = pipeline.parse_passages(passages, self.reading)
        root_label = pipeline.parser.root_label if pipeline.parser else None
        # From the Doc alone, so that nothing of a treebank's own annotation is taken over.
        return [
            doc_to_sentences(doc, root_label=root_label, contractions=pipeline.is_from_text(doc))
            for doc, _ in parsed
        ]


@dataclass(frozen=True)
class EncoderTask(LabelTask):
    """For a teacher on an encoder. It labels a treebank's words, into which the model in the folder
    `first` cuts the text, if there is one. Its lemmas are no better than the student's own."""

    first: str | None = None

    def _label(self, pipeline: Pipeline) -> list[list[Sentence]]:
        if self.first is None:
            labelled = super()._label(pipeline)
        else:
            cut = super()._label(_first_model(self.first))
            words = [[_bare(expand(sentence)) for sentence in some] for some in cut if some]
            labelled = [pipeline.sentences(*parsed) for parsed in pipeline.parse_paragraphs(words)]
        return [[replace(s, lemmas=[""] * len(s)) for s in some] for some in labelled]


@lru_cache(maxsize=1)
def _first_model(folder: str) -> Pipeline:
    """The folder's name says what the model was trained on, so it never holds another."""
    return Settings(folder, is_teacher=True).load()


def _bare(s: Sentence) -> Sentence:
    """Its words alone, spaced as when a treebank is read: `de` and `el` do not spell `del`."""
    spaces, blank = list(s.spaces), [""] * len(s)
    for first, last, form in s.multiword_tokens:
        spaces[first:last] = ["".join(s.forms[first : last + 1]) != form] * (last - first)
    bare = Sentence(
        s.forms, blank[:], blank[:], blank[:], blank[:], [None] * len(s), blank, spaces=spaces
    )
    return replace(bare, starts_paragraph=s.starts_paragraph, multiword_tokens=s.multiword_tokens)


def _in_parts(passages: Iterable[Passage], reading: InputOptions) -> Iterator[Passage]:
    """A long record is read as a file's text is, since spaCy's models need 10 kB a character."""
    for passage in passages:
        if isinstance(passage, Record) and len(passage) > LONGEST_PARAGRAPH:
            by_line = reading.sentence_per_line or reading.pretokenized
            yield from read_text([unify_line_ends(passage)], sentence_per_line=by_line)
        else:
            yield passage


def _hold_out(paragraphs: list[list[Sentence]], share: float) -> tuple[list, list]:
    """Choose by the text, so that a paragraph that comes twice is not on both sides."""
    size = _SENTENCES_HELD_TOGETHER
    groups = [group[i : i + size] for group in paragraphs for i in range(0, len(group), size)]
    chances = [chance(text_of(group)) for group in groups]
    if share == MOST_HELD_OUT and chances:  # Even a very short text gets its report.
        share = max(share, min(chances))
    if all(value <= share for value in chances):
        share = -1
    kept: list[Sentence] = []
    held_out: list[Sentence] = []
    previous = None
    for group, value in zip(groups, chances):
        side = held_out if value <= share else kept
        if side is not previous:
            group[0].starts_paragraph = True
        side += group
        previous = side
    return kept, held_out


def _write(sentences: list[Sentence], path: Path) -> None:
    # Valid CoNLL-U has X for a missing tag, and a student would learn to write that.
    has_upos = any(any(sentence.upos) for sentence in sentences)
    with open_output(path) as out:
        write_conllu(sentences, out, missing_upos="X" if has_upos else "_", marks_outside=True)
