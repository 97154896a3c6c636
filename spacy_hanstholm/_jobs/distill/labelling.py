"""The folder of a teacher's labels, which fills shard by shard and outlasts an interruption.

    FOLDER/DIGEST.conllu.gz            to train on; DIGEST is that of the shard's text
    FOLDER/.held-out/DIGEST.conllu.gz  the rest of the same shard
    FOLDER/.unused/                    both kinds, of text that the last run was not given
    FOLDER/.teacher.json               whose labels they are

Readers pass over hidden names, so the folder is a treebank as it stands.
"""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ..._errors import HanstholmError
from ..._formats import Passage, Record, Sentence, doc_to_sentences, open_output, write_conllu
from ..._formats.files.lines import unify_line_ends
from ..._formats.files.output import remove_leftovers
from ..._formats.text import LONGEST_PARAGRAPH, read_text
from ..parallel.workers import Workers
from ..progress import Stage, log
from ..running.input_options import InputOptions
from ..running.pipeline import Pipeline
from ..shards import Shard, ShardTask, chance, cut_shards, text_of, unfinished

CHARACTERS_PER_SHARD = 50_000
HELD_OUT_WORDS = 20_000
_MOST_HELD_OUT = 0.1
_SENTENCES_HELD_TOGETHER = 10
_NAME = re.compile(r"[0-9a-f]{20}\.conllu\.gz")
_MANIFEST, _HELD_OUT, _UNUSED = ".teacher.json", ".held-out", ".unused"


@dataclass(frozen=True)
class TextToLabel:
    """The files to label."""

    files: list[str]
    reading: InputOptions
    ner: bool

    def shards(self, folder: Path) -> Iterator[tuple[str, Shard]]:
        """Each shard, after the name of its labelled file."""
        # The same lines give other Docs under these options.
        variant = 2 * self.reading.pretokenized + self.reading.sentence_per_line
        for shard in cut_shards(self.files, self.reading, CHARACTERS_PER_SHARD, by_content=True):
            plain, with_entities = (f"{shard.digest[:19]}{variant + n}.conllu.gz" for n in (0, 4))
            # Labels with entities also serve a student that learns none.
            yield with_entities if self.ner or (folder / with_entities).exists() else plain, shard


@dataclass(frozen=True)
class LabelTask(ShardTask):
    target: Path
    reading: InputOptions
    held_out_share: float

    def run(self, pipeline: Pipeline) -> None:
        passages = _in_parts(self.shard.passages(pipeline.nlp.vocab), self.reading)
        parsed = pipeline.parse_passages(passages, self.reading)
        root_label = pipeline.parser.root_label if pipeline.parser else None
        # From the Doc alone, so that nothing of a treebank's own annotation is taken over.
        paragraphs = [
            doc_to_sentences(doc, root_label=root_label, contractions=pipeline.is_from_text(doc))
            for doc, _ in parsed
        ]
        kept, held_out = _hold_out(paragraphs, self.held_out_share)
        if held_out:
            _write(held_out, self.target.parent / _HELD_OUT / self.target.name)
        _write(kept, self.target)  # Last, since it marks the shard as done.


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
    if share == _MOST_HELD_OUT and chances:  # Even a very short text gets its report.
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


class LabelledFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.held_out = path / _HELD_OUT

    def check(self, teacher: str, fingerprint: str) -> None:
        """Refuse a folder that holds anything but this teacher's labels."""
        way_out = "Give --labelled a new folder, or delete this one if you do not need it."
        manifest = self.path / _MANIFEST
        if not manifest.is_file():
            if self.path.exists() and (not self.path.is_dir() or any(self.path.glob("[!.]*"))):
                raise HanstholmError(f"{self.path} was not made by `hanstholm distill`. {way_out}")
            return
        try:
            recorded = json.loads(manifest.read_text("utf-8"))
            name, is_same = recorded["teacher"], recorded["fingerprint"] == fingerprint
        except (ValueError, KeyError, TypeError):
            raise HanstholmError(
                f"{manifest} is damaged, so the teacher of {self.path} is not known. {way_out}"
            ) from None
        if not is_same and any(self.path.rglob("*.conllu.gz")):
            whose = f"{name} as it was before it changed" if name == teacher else name
            raise HanstholmError(
                f"{self.path} holds the labels of another teacher, {whose}. {way_out}"
            )

    def claim(self, teacher: str, fingerprint: str) -> None:
        self.held_out.mkdir(parents=True, exist_ok=True)
        with open_output(self.path / _MANIFEST) as out:
            out.write(json.dumps({"teacher": teacher, "fingerprint": fingerprint}, indent=2) + "\n")

    def fill(
        self, text: TextToLabel, words: dict[str, int], workers: Workers, pipeline: Pipeline | None
    ) -> None:
        """Label the shards that are missing. `words` has the length of each shard, by name."""
        self._keep_only(set(words))
        missing = {name for name in words if not (self.path / name).exists()}
        total, to_do = sum(words.values()), sum(words[name] for name in missing)
        if len(missing) < len(words):
            log.info(
                f"{len(words) - len(missing):,} of {len(words):,} shards are labelled already, "
                f"in {self.path}."
            )
        if not missing:
            return
        log.info(f"Labelling {to_do:,} words into {self.path}.")
        share = min(_MOST_HELD_OUT, HELD_OUT_WORDS / total)

        def tasks() -> Iterator[LabelTask]:
            for name, shard in text.shards(self.path):
                if name not in words:
                    raise HanstholmError(f"{shard.source} changed while it was being labelled.")
                yield LabelTask(shard, self.path.resolve() / name, text.reading, share)

        stage = Stage("Labelling", to_do, is_slow=True)
        with closing(workers.run(unfinished(tasks()), pipeline)) as results:
            for task, outcome in results:
                if outcome.error is not None:
                    raise HanstholmError(
                        f"The teacher failed on {outcome.error}\n"
                        f"What is labelled so far is kept in {self.path}."
                    )
                stage.advance(words[task.target.name])
        remove_leftovers(folder / name for folder in (self.path, self.held_out) for name in words)

    def _keep_only(self, names: set[str]) -> None:
        """Put aside the labels of text that is no longer given, and bring back what is again."""
        n_aside = 0
        for inner in _HELD_OUT, ".":
            used, unused = self.path / inner, self.path / _UNUSED / inner
            for file in list(unused.glob("*.gz")):
                if file.name in names:
                    file.replace(used / file.name)
            extra = [f for f in used.iterdir() if _NAME.fullmatch(f.name) and f.name not in names]
            for file in extra:
                unused.mkdir(parents=True, exist_ok=True)
                file.replace(unused / file.name)
            n_aside = len(extra)
        if n_aside:
            log.info(
                f"Moved {n_aside:,} labelled shards to {self.path / _UNUSED}, "
                "because their text has changed, was not given, or now needs entities."
            )
