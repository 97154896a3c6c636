"""The folder of a teacher's labels, which fills shard by shard and outlasts an interruption.

    FOLDER/DIGEST.conllu.gz            to train on; DIGEST is that of the shard's text
    FOLDER/.held-out/DIGEST.conllu.gz  the rest of the same shard
    FOLDER/.unused/                    both kinds, of text that the last run was not given
    FOLDER/.teacher.json               whose labels they are
    FOLDER/.models/                    the first model and the teacher of `train --unlabelled`

Readers pass over hidden names, so the folder is a treebank as it stands.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from ..._errors import HanstholmError
from ..._formats import open_output
from ..._formats.files.output import remove_leftovers
from ..parallel.workers import Workers
from ..progress import Stage, log
from ..running.pipeline import Pipeline
from ..shards import unfinished
from .tasks import HELD_OUT, MOST_HELD_OUT, LabelTask
from .text import TextToLabel

HELD_OUT_WORDS = 20_000
_NAME = re.compile(r"[0-9a-f]{20}\.conllu\.gz")
_MANIFEST, _UNUSED = ".teacher.json", ".unused"


class LabelledFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.held_out = path / HELD_OUT
        self.models = path / ".models"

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

    def missing(self, words: dict[str, int]) -> set[str]:
        return {name for name in words if not (self.path / name).exists()}

    def fill(
        self,
        text: TextToLabel,
        words: dict[str, int],
        workers: Workers,
        pipeline: Pipeline | None,
        make_task: Callable[..., LabelTask] = LabelTask,
    ) -> None:
        """Label the shards that are missing. `words` has the length of each shard, by name."""
        self._keep_only(set(words))
        missing = self.missing(words)
        total, to_do = sum(words.values()), sum(words[name] for name in missing)
        if len(missing) < len(words):
            log.info(
                f"{len(words) - len(missing):,} of {len(words):,} shards are labelled already, "
                f"in {self.path}."
            )
        if not missing:
            return
        log.info(f"Labelling {to_do:,} words into {self.path}.")
        share = min(MOST_HELD_OUT, HELD_OUT_WORDS / total)

        def tasks() -> Iterator[LabelTask]:
            for name, shard in text.shards(self.path):
                if name not in words:
                    raise HanstholmError(f"{shard.source} changed while it was being labelled.")
                yield make_task(shard, self.path.resolve() / name, text.reading, share)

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
        for inner in HELD_OUT, ".":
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
