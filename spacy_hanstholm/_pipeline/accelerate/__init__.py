"""`accelerate`: swap a pipeline's tagging, parsing and lemmatizing for ours."""

import json
import warnings
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.pipeline import AttributeRuler, Lemmatizer
from spacy.util import load_config

from ... import pretrained
from ..._checks import check_bool
from ..._errors import HanstholmError, HanstholmWarning
from ..noun_chunks import ACCELERATED
from ..noun_chunks.relations import are_universal
from ..tokenizer import speed_up_tokenizer
from . import spacy_rules
from .listeners import encoders_in_use

# For each job, the factories of the components that do it.
_FACTORIES = {
    "tagger": ("tagger", "hanstholm_tagger"),
    "morphologizer": ("morphologizer",),
    "parser": ("parser", "beam_parser", "hanstholm_parser"),
    "lemmatizer": ("lemmatizer", "trainable_lemmatizer", "hanstholm_lemmatizer"),
}
# The settings of a trained pipeline that are not in its weights, and that its accuracy depends on.
_SEARCH_SETTINGS = ("beam_width", "confidence", "top_k", "min_prob", "temperature")
# The starts of the keys of `meta["performance"]` that were measured on each kind of component.
_SCORES = {
    "tagger": ("tag_", "pos_", "morph_"),
    "parser": ("dep_", "sents_"),
    "lemmatizer": ("lemma_",),
}
# The share of an old component's labels that shipped weights must know to stand in for it.
_MIN_SHARED_LABELS = 0.75


def accelerate(
    nlp: Language, weights: str | Path | None = None, keep_tensor: bool = False
) -> Language:
    """Replace the tagger, the parser and the lemmatizer of `nlp` in place, and return it.

    weights: A shipped name, or the folder of a pipeline from `hanstholm distill`. By default, the
        shipped English weights that have the pipeline's labels.
    keep_tensor: Keep the encoder that fills `doc.tensor`, even if nothing listens to it any more.

    After a `HanstholmError` the pipeline is as it was. `docs/accelerate.md` has the details.
    """
    if not isinstance(nlp, Language):
        raise HanstholmError(
            f"`accelerate` takes a loaded pipeline, as in `accelerate(spacy.load(NAME))`, not "
            f"{nlp!r:.60}."
        )
    if not isinstance(weights, str | Path | None):
        raise HanstholmError(f"`weights` must be a name or a folder, not {weights!r:.60}.")
    check_bool("keep_tensor", keep_tensor)
    old = _find_components(nlp)
    # Components of ours may have been trained by the user, so only named weights replace them.
    kept = [job for job, name in old.items() if weights is None and _is_ours(nlp, name)]
    if kept and (ACCELERATED in nlp.meta or len(kept) == len(old)):
        return nlp
    chosen = _default_weights(nlp, old) if weights is None else _named_weights(nlp, weights)
    if not old:
        warnings.warn(
            "The pipeline has no tagger, parser or lemmatizer, so `accelerate` leaves it as it is. "
            "To add ours, call `nlp.add_pipe` with 'hanstholm_tagger' and 'hanstholm_parser'.",
            HanstholmWarning,
            stacklevel=2,
        )
        return nlp
    swap = _Swap(nlp, old, chosen)
    try:
        swap.prepare([kind for kind in pretrained.kinds(chosen) if kind not in kept])
        if weights is None:
            swap.check_labels()
    except BaseException:
        swap.undo()
        raise
    swap.commit(keep_tensor)
    speed_up_tokenizer(nlp)
    return nlp


def _find_components(nlp: Language) -> dict[str, str]:
    """The name of the component for each job. Of several, it is the one with the job's name, or
    else the first: the others are the user's own."""
    found = {}
    for job, factories in _FACTORIES.items():
        names = [name for name, factory in nlp.pipe_factories.items() if factory in factories]
        if names:
            found[job] = job if job in names else names[0]
    return found


def _is_ours(nlp: Language, name: str) -> bool:
    return nlp.get_pipe_meta(name).factory.startswith("hanstholm_")


def _default_weights(nlp: Language, old: dict[str, str]) -> str:
    if nlp.lang != "en":
        raise _no_weights(nlp, f"the language '{nlp.lang}'")
    labels = nlp.get_pipe(old["parser"]).labels if "parser" in old else ()  # type: ignore[attr-defined]
    return "en" if labels and are_universal(labels) else "en_spacy"


def _no_weights(nlp: Language, what: str) -> HanstholmError:
    return HanstholmError(f"No weights are shipped for {what}. {_how_to_distil(nlp)}")


def _how_to_distil(nlp: Language) -> str:
    if nlp.meta.get("author") == "Explosion":
        teacher = f"{nlp.lang}_{nlp.meta['name']}"
    else:
        teacher = str(nlp.path or "PIPELINE")
    return (
        "Make weights from this pipeline and half a million words or more of plain text with "
        f"`hanstholm distill {teacher} TEXT --output student`, and then "
        "call `accelerate(nlp, weights='student')`."
    )


def _named_weights(nlp: Language, weights: str | Path) -> str:
    """A shipped name, or a folder's path that does not depend on the working directory."""
    if weights in pretrained.NAMES:
        name, lang = str(weights), "en"
    else:
        if not pretrained.kinds(str(weights)):
            raise HanstholmError(
                f"The pipeline in {weights} has no components of spacy-hanstholm. `hanstholm "
                f"distill {weights} TEXT --output student` makes weights from it."
            )
        name = str(Path(weights).resolve())
        lang = load_config(Path(name) / "config.cfg")["nlp"]["lang"]
    if lang != nlp.lang and "xx" not in (lang, nlp.lang):
        problem = f"The weights '{weights}' are for the language '{lang}', not '{nlp.lang}'."
        raise HanstholmError(f"{problem} {_how_to_distil(nlp)}")
    return name


def _search_settings(weights: str, kind: str) -> dict[str, Any]:
    if weights in pretrained.NAMES:
        return {}
    folder = pretrained.files(weights)[kind].parent
    block = load_config(folder.parent / "config.cfg", interpolate=True)["components"][folder.name]
    return {name: block[name] for name in _SEARCH_SETTINGS if name in block}


class _Swap:
    """`prepare` does all that can fail: it adds the new components beside the old ones, under
    other names. `undo` takes them out again, and `commit` takes out the old ones."""

    def __init__(self, nlp: Language, old: dict[str, str], weights: str) -> None:
        self.nlp, self.old, self.weights = nlp, old, weights
        self.noun_chunks = nlp.vocab.get_noun_chunks
        self.encoders = encoders_in_use(nlp)
        # Our components by kind, and the names that new components have now and will get.
        self.new: dict[str, Any] = {}
        self.names: dict[str, str] = {}
        self.disabled: list[str] = []
        self.replaced: list[str] = []

    def prepare(self, kinds: list[str]) -> None:
        nlp, old = self.nlp, self.old
        if "parser" in kinds and "parser" in old:
            self._replace("parser")
        if "tagger" in kinds:
            self._replace_taggers()
        if "lemmatizer" in kinds and "lemmatizer" in old and not self._has_own_lemmas():
            overwrite = nlp.get_pipe_config(old["lemmatizer"]).get("overwrite", False)
            self._replace("lemmatizer", overwrite=bool(overwrite))
        if self._has_upos():
            self._trim_rulers()

    def check_labels(self) -> None:
        for kind in self.new.keys() & self.old.keys() - {"lemmatizer"}:
            labels = set(self.nlp.get_pipe(self.old[kind]).labels)  # type: ignore[attr-defined]
            if len(labels & set(self.new[kind].labels)) < _MIN_SHARED_LABELS * len(labels):
                raise _no_weights(self.nlp, f"the labels of '{self.old[kind]}'")

    def undo(self) -> None:
        for name in self.names.keys() & set(self.nlp.component_names):
            self.nlp.remove_pipe(name)
        self.nlp.vocab.get_noun_chunks = self.noun_chunks

    def commit(self, keep_tensor: bool) -> None:
        nlp = self.nlp
        had_spacys = not all(_is_ours(nlp, name) for name in self.replaced)
        _spell_out_references(nlp, [*self.replaced, *self.encoders])
        for name in self.replaced:
            # spaCy remembers that a name was disabled even after its component has gone.
            nlp.enable_pipe(name)
            nlp.remove_pipe(name)
        for temporary, name in self.names.items():
            nlp.rename_pipe(temporary, name)
        for name in self.disabled:
            nlp.disable_pipe(name)
        if not keep_tensor:
            for name in self.encoders - encoders_in_use(nlp):
                nlp.remove_pipe(name)
        if self.new.keys() >= {"tagger", "parser"}:
            self.new["parser"]._borrow_tags_from(self.new["tagger"])
        _update_records(nlp, list(self.new), had_spacys)

    def _add(self, factory: str, name: str, before: str, enabled: bool, config: dict) -> Any:
        temporary = f"{name} (new)"
        self.names[temporary] = name
        pipe: Any = self.nlp.add_pipe(factory, temporary, before=before, config=config)
        pipe.set_error_handler(self.nlp.default_error_handler)
        if not enabled:
            self.disabled.append(name)
        return pipe

    def _add_ours(self, kind: str, name: str, before: str, enabled: bool, **settings: Any) -> None:
        config = {"weights": self.weights, **_search_settings(self.weights, kind), **settings}
        self.new[kind] = self._add(f"hanstholm_{kind}", name, before, enabled, config)

    def _replace(self, kind: str, **settings: Any) -> None:
        name = self.old[kind]
        self._add_ours(kind, name, name, name not in self.nlp.disabled, **settings)
        self.replaced.append(name)

    def _replace_taggers(self) -> None:
        """One tagger does the work of spaCy's tagger and morphologizer. Unlike spaCy's parser,
        ours reads tags, so it gets a tagger even where the pipeline had none."""
        nlp, old = self.nlp, self.old
        taggers = [old[job] for job in ("tagger", "morphologizer") if job in old]
        served = [*taggers, old["parser"]] if "parser" in self.new else taggers
        if not served:
            return
        free_name = "hanstholm_tagger" if "tagger" in nlp.component_names else "tagger"
        name = old.get("tagger", free_name)
        # spaCy's tagger keeps the tags that rules before it have set. Ours would replace them.
        ahead = {*served, *filter(self._has_tag_rules, nlp.component_names)}
        if "parser" in self.new:
            ahead.add(self.new["parser"].name)
        first = min(ahead, key=nlp.component_names.index)
        self._add_ours("tagger", name, first, not set(served) <= set(nlp.disabled))
        self.replaced += [n for n in taggers if n != old.get("morphologizer") or self._has_upos()]

    def _has_upos(self) -> bool:
        labels = self.new["tagger"].labels if "tagger" in self.new else ()
        return any(label.startswith("POS=") for label in labels)

    def _has_own_lemmas(self) -> bool:
        """Whether the user has changed the English lemmatizer's mode or tables."""
        pipe = self.nlp.get_pipe(self.old["lemmatizer"])
        if self.nlp.lang != "en" or not isinstance(pipe, Lemmatizer):
            return False
        return not spacy_rules.is_stock_lemmatizer(pipe)

    def _has_tag_rules(self, name: str) -> bool:
        pipe = self.nlp.get_pipe(name)
        if not isinstance(pipe, AttributeRuler):
            return False
        return any(
            spacy_rules.sets(rule, "TAG") for rule in spacy_rules.own_rules(pipe, with_lemmas=False)
        )

    def _trim_rulers(self) -> None:
        """Drop the stock rules, whose work the tagger has learned. After a component that changes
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
                    enabled, config = name not in nlp.disabled, {"validate": pipe.validate}
                    new = self._add("hanstholm_attribute_ruler", name, name, enabled, config)
                    new.add_patterns(rules)
                    self.replaced.append(name)
            if "token.tag" in meta.assigns or self._has_tag_rules(name):
                return


def _spell_out_references(nlp: Language, leaving: list[str]) -> None:
    """A config that says `${components.tok2vec.model.encode:width}` would not load without it."""
    variables = [f"${{components.{name}{mark}" for name in leaving for mark in ".:}"]
    for name in set(nlp.component_names) - set(leaving):
        block = nlp.get_pipe_config(name)
        text = json.dumps(block, default=str)
        if any(variable in text for variable in variables):
            block.update(nlp.config.interpolate()["components"][name])


def _update_records(nlp: Language, kinds: list[str], had_spacys: bool) -> None:
    """Take out of the config and the meta what was true only of the old components."""
    training, meta = nlp.config["training"], nlp.meta
    for setting in "frozen_components", "annotating_components":
        if isinstance(training.get(setting), list):
            training[setting] = [name for name in training[setting] if name in nlp.component_names]
    stale = ("speed", *(start for kind in kinds for start in _SCORES[kind]))
    if "performance" in meta:
        scores = meta["performance"].items()
        meta["performance"] = {key: value for key, value in scores if not key.startswith(stale)}
    summary, has_list, _ = meta["description"].partition("Components: ")
    if has_list:
        meta["description"] = f"{summary}Components: {', '.join(nlp.component_names)}."
    if had_spacys:
        meta[ACCELERATED] = True
