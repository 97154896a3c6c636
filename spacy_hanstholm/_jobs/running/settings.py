"""What the options say about a pipeline, and how one is loaded or borrowed to fit them."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spacy.language import Language

from ..._errors import HanstholmError
from ..._pipeline.component import Component
from ..loading import import_code, load_pipeline
from .components import assigning, taggers, unneeded_components
from .pipeline import Pipeline


@dataclass(frozen=True)
class Settings:
    """What the options say about the pipeline. None leaves a setting as the model has it."""

    model: str | None = None
    code: Path | None = None
    keep_tags: bool = False
    beam_width: int | None = None
    threads: int | None = None
    confidence: bool = False
    replace_lemmas: bool = False
    needs_tokenizer: bool = True
    is_teacher: bool = False
    ner: bool = False
    """Entities are wanted, and a pipeline without a parser will do."""

    def load(self) -> Pipeline:
        import_code(self.code)
        nlp = load_pipeline(
            self.model, tokenizer=self.needs_tokenizer, role=self._role, ner=self.ner
        )
        return self._apply(nlp)

    @contextmanager
    def open(self, nlp: Language | None) -> Iterator[Pipeline]:
        """`load`, or else borrow the caller's pipeline, which is afterwards as it was."""
        with ExitStack() as stack:
            if nlp is not None:
                import_code(self.code)
                for name, pipe in nlp.pipeline:
                    stack.callback(nlp.enable_pipe, name)
                    if isinstance(pipe, Component):
                        before = {key: pipe.cfg[key] for key in pipe.adjustable}
                        stack.callback(_reconfigure, pipe, before)
            yield stack.enter_context(closing(self.load() if nlp is None else self._apply(nlp)))

    @property
    def _role(self) -> str:
        return "teacher" if self.is_teacher else "model"

    def _apply(self, nlp: Language) -> Pipeline:
        needed, what = ("doc.ents", "entity recognizer") if self.ner else ("token.dep", "parser")
        # Data without trees gives a model that only tags.
        only_tags = not (self.ner or self.is_teacher) and taggers(nlp)
        if not assigning(nlp, needed) and not only_tags:
            who = f"{self._role} {self.model}" if self.model else self._role
            has = ", ".join(nlp.pipe_names) or "no components"
            hint = " For its entities alone, add --ner." if assigning(nlp, "doc.ents") else ""
            raise HanstholmError(f"The {who} has no {what}. It has {has}.{hint}")
        if self.is_teacher:
            for name in unneeded_components(nlp, self.ner):
                nlp.disable_pipe(name)
        pipeline = Pipeline(nlp, keep_tags=self.keep_tags, replace_lemmas=self.replace_lemmas)
        if self.beam_width is not None:
            pipeline.require_parser("--beam-width").configure(beam_width=self.beam_width)
        if self.confidence:
            pipeline.require_parser("--confidence").configure(confidence=True)
        for _, component in pipeline.nlp.pipeline:
            if self.threads and isinstance(component, Component) and "n_threads" in component.cfg:
                component.configure(n_threads=self.threads)
        return pipeline


def _reconfigure(pipe: Component, settings: dict[str, Any]) -> None:
    if changed := {key: value for key, value in settings.items() if pipe.cfg[key] != value}:
        pipe.configure(**changed)
