"""The text to label: which files it is, its shards, and how many words it has."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from spacy.vocab import Vocab

from ..._errors import HanstholmError
from ..._formats import list_inputs
from ..loading import is_pipeline
from ..running.input_options import InputOptions
from ..saving import model_files
from ..shards import Shard, cut_shards, text_of
from ..sources import is_path

CHARACTERS_PER_SHARD = 50_000
# Where no spaces set words apart, they are counted by the text's length.
_LONGEST_MEAN_WORD, _UNSPACED_WORD = 20, 2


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

    def count_words(self, folder: Path, source: str) -> dict[str, int]:
        """Read it all. The result has each shard's number of words, by its name."""
        words = {}
        for name, shard in self.shards(folder):
            n_words = sum(len(text_of(passage).split()) for passage in shard.passages(Vocab()))
            if n_words and shard.n_characters > _LONGEST_MEAN_WORD * n_words:
                n_words = shard.n_characters // _UNSPACED_WORD
            words[name] = n_words
        if not any(words.values()):
            raise HanstholmError(f"There is no text in {source}. Check the path.")
        return words


def check_places(output: Path, labelled: Path, teacher: str | None, *inputs: object) -> None:
    if _lies_in(labelled, output) or _lies_in(output, labelled):
        raise HanstholmError("--labelled and --output must be two folders, neither in the other.")
    if teacher and is_pipeline(Path(teacher)) and Path(teacher).resolve() == output.resolve():
        raise HanstholmError(f"The student would replace {teacher}. Give another --output.")
    for path in map(str, filter(is_path, [teacher, *inputs])):
        if os.path.exists(path) and _lies_in(Path(path), labelled):
            raise HanstholmError(f"{path} is in {labelled}. Give another --labelled.")


def list_text(source: str, output: Path, labelled: Path, teacher: str | None) -> list[str]:
    """The files of the source, without those of the student, the teacher or the labels."""
    places = [labelled]
    for model in filter(is_pipeline, [output, Path(teacher or output)]):
        places += model_files(model) if _lies_in(Path(source), model) else [model]
    return [name for name in list_inputs(source) if not _lies_in(Path(name), *places)]


def _lies_in(path: Path, *places: Path) -> bool:
    return any(path.resolve().is_relative_to(place.resolve()) for place in places)
