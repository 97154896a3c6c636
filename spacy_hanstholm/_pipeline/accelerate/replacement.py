"""Puts our components in the place of a pipeline's own, wholly or not at all."""

from typing import Any

from spacy.language import Language
from spacy.pipeline import AttributeRuler, Lemmatizer

from ..weights.manifest import Manifest
from . import config_and_meta, removed_encoders, spacy_rules
from .components import is_ours
from .listeners import encoders_in_use
from .weights import search_settings


class Replacement:
    """`prepare` does all that can fail: it adds the new components beside the old ones, under
    other names. `undo` takes them out again, and `commit` takes out the old ones."""

    def __init__(self, nlp: Language, old: dict[str, str], weights: Manifest) -> None:
        self.nlp, self.old, self.weights = nlp, old, weights
        self.noun_chunks = nlp.vocab.get_noun_chunks
        self.nlp_class = type(nlp)
        self.encoders = encoders_in_use(nlp)
        # Our components by kind, and the names that new components have now and will get.
        self.new: dict[str, Any] = {}
        self.names: dict[str, str] = {}
        self.disabled: list[str] = []
        self.replaced: list[str] = []
        self.tagger_name = ""

    def prepare(self, kinds: list[str]) -> None:
        nlp, old = self.nlp, self.old
        if "parser" in kinds and "parser" in old:
            self._replace("parser")
        if "tagger" in kinds:
            self._replace_taggers()
        if "lemmatizer" in kinds and "lemmatizer" in old and not self._has_own_lemmas():
            overwrite = nlp.get_pipe_config(old["lemmatizer"]).get("overwrite", False)
            self._replace("lemmatizer", overwrite=bool(overwrite))
        if "ner" in kinds:
            self._replace("ner")
        if self._has_upos():
            self._trim_rulers()

    def undo(self) -> None:
        for name in self.names.keys() & set(self.nlp.component_names):
            self.nlp.remove_pipe(name)
        self.nlp.vocab.get_noun_chunks = self.noun_chunks
        self.nlp.__class__ = self.nlp_class

    def commit(self, keep_tensor: bool) -> None:
        nlp = self.nlp
        had_spacys = any(
            not is_ours(nlp, name) for name in self.replaced if name != self.old.get("ner")
        )
        config_and_meta.spell_out_references(nlp, [*self.replaced, *self.encoders])
        second = self._kept_morphologizer()
        if second in self.replaced and second != self.tagger_name:
            self.disabled += [second] * (second in nlp.disabled)
        else:
            second = None
        for name in self.replaced:
            # spaCy remembers that a name was disabled even after its component has gone.
            nlp.enable_pipe(name)
            nlp.remove_pipe(name)
        for temporary, name in self.names.items():
            nlp.rename_pipe(temporary, name)
        if second is not None:
            config = {"tagger": self.tagger_name}
            nlp.add_pipe("hanstholm_placeholder", second, after=self.tagger_name, config=config)
        for name in self.disabled:
            nlp.disable_pipe(name)
        if not keep_tensor:
            removed_encoders.remove(nlp, sorted(self.encoders - encoders_in_use(nlp)))
        if self.new.keys() >= {"tagger", "parser"}:
            self.new["parser"]._borrow_tags_from(self.new["tagger"])
        config_and_meta.forget_old_components(nlp, list(self.new), had_spacys)
        if self.new:
            config_and_meta.credit_weights(nlp, self.weights)

    def _add(self, factory: str, name: str, before: str, enabled: bool, config: dict) -> Any:
        temporary = f"{name} (new)"
        self.names[temporary] = name
        pipe: Any = self.nlp.add_pipe(factory, temporary, before=before, config=config)
        pipe.set_error_handler(self.nlp.default_error_handler)
        if not enabled:
            self.disabled.append(name)
        return pipe

    def _add_ours(self, kind: str, name: str, before: str, enabled: bool, **settings: Any) -> None:
        config = {"weights": self.weights.name, **search_settings(self.weights, kind), **settings}
        self.new[kind] = self._add(f"hanstholm_{kind}", name, before, enabled, config)

    def _replace(self, kind: str, **settings: Any) -> None:
        name = self.old[kind]
        settings |= self._scorer(name)
        self._add_ours(kind, name, name, name not in self.nlp.disabled, **settings)
        self.replaced.append(name)

    def _scorer(self, name: str) -> dict[str, Any]:
        """The old component's, so that `nlp.evaluate` measures what it measured before."""
        block = self.nlp.get_pipe_config(name)
        if "${" in str(block.get("scorer")):
            block = self.nlp.config.interpolate()["components"][name]
        return {"scorer": block["scorer"]} if "scorer" in block else {}

    def _replace_taggers(self) -> None:
        """One tagger does the work of spaCy's tagger and morphologizer. Unlike spaCy's parser,
        ours reads tags, so it gets a tagger even where the pipeline had none."""
        nlp, old = self.nlp, self.old
        taggers = [old[job] for job in ("tagger", "morphologizer") if job in old]
        served = [*taggers, old["parser"]] if "parser" in self.new else taggers
        if not served:
            return
        free_name = "hanstholm_tagger" if "tagger" in nlp.component_names else "tagger"
        name = old.get("tagger", self._kept_morphologizer() or free_name)
        self.tagger_name = name
        # spaCy's tagger keeps the tags that rules before it have set. Ours would replace them.
        ahead = {*served, *filter(self._has_tag_rules, nlp.component_names)}
        if "parser" in self.new:
            ahead.add(self.new["parser"].name)
        first = min(ahead, key=nlp.component_names.index)
        # For two components in one, our scorer gives the scores of both.
        scorer = self._scorer(taggers[0]) if len(taggers) == 1 else {}
        self._add_ours("tagger", name, first, not set(served) <= set(nlp.disabled), **scorer)
        self.replaced += [n for n in taggers if n != old.get("morphologizer") or self._has_upos()]

    def _kept_morphologizer(self) -> str | None:
        """Its name stays where the weights' own pipeline has that name too."""
        is_named = "morphologizer" in self.weights.meta.get("components", ())
        return self.old.get("morphologizer") if is_named and self.weights.scheme else None

    def _has_upos(self) -> bool:
        labels = self.new["tagger"].labels if "tagger" in self.new else ()
        return any(label.startswith("POS=") for label in labels)

    def _has_own_lemmas(self) -> bool:
        """Whether the user has changed the lemmatizer's mode or tables."""
        pipe = self.nlp.get_pipe(self.old["lemmatizer"])
        return isinstance(pipe, Lemmatizer) and spacy_rules.is_changed_lemmatizer(pipe)

    def _has_tag_rules(self, name: str) -> bool:
        pipe = self.nlp.get_pipe(name)
        if not isinstance(pipe, AttributeRuler):
            return False
        return any(
            spacy_rules.sets(rule, "TAG") for rule in spacy_rules.own_rules(pipe, with_lemmas=False)
        )

    def _trim_rulers(self) -> None:
        """Drop spaCy's own rules, whose work the tagger has learned. After a component that changes
        tags they stay, to give the new tags their UPOS and morphology."""
        nlp = self.nlp
        with_lemmas = "lemmatizer" in self.old and "lemmatizer" not in self.new
        for name, pipe in list(nlp.components):
            if name in self.names or name in self.replaced:
                continue
            meta = nlp.get_pipe_meta(name)
            if isinstance(pipe, AttributeRuler) and meta.factory == "attribute_ruler":
                rules = spacy_rules.own_rules(pipe, with_lemmas)
                if rules != pipe.patterns:
                    config = {"validate": pipe.validate, **self._scorer(name)}
                    enabled = name not in nlp.disabled
                    new = self._add("hanstholm_attribute_ruler", name, name, enabled, config)
                    new.add_patterns(rules)
                    self.replaced.append(name)
            if "token.tag" in meta.assigns or self._has_tag_rules(name):
                return
