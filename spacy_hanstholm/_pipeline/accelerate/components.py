"""Which component of a pipeline does which job."""

from spacy.language import Language

# For each job, the factories of the components that do it.
_FACTORIES = {
    "tagger": ("tagger", "hanstholm_tagger"),
    "morphologizer": ("morphologizer",),
    "parser": ("parser", "beam_parser", "hanstholm_parser"),
    "lemmatizer": ("lemmatizer", "trainable_lemmatizer", "hanstholm_lemmatizer"),
    "ner": ("ner", "beam_ner", "hanstholm_ner"),
}


def find_components(nlp: Language) -> dict[str, str]:
    """The name of the component for each job. Of several, it is the one with the job's name, or
    else the first: the others are the user's own."""
    found = {}
    for job, factories in _FACTORIES.items():
        names = [name for name, factory in nlp.pipe_factories.items() if factory in factories]
        if names:
            found[job] = job if job in names else names[0]
    return found


def is_ours(nlp: Language, name: str) -> bool:
    return nlp.get_pipe_meta(name).factory.startswith("hanstholm_")


def labels_of(nlp: Language, name: str) -> set[str]:
    return set(nlp.get_pipe(name).labels)  # type: ignore[attr-defined]
