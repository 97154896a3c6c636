"""The `hanstholm_attribute_ruler` component, which `accelerate` leaves in the stock one's place."""

from collections.abc import Callable

from spacy.language import Language
from spacy.pipeline import AttributeRuler
from spacy.tokens import Doc


class Ruler(AttributeRuler):
    """spaCy's attribute ruler, except that without patterns it neither runs nor warns."""

    def __call__(self, doc: Doc) -> Doc:
        return super().__call__(doc) if self.attrs else doc


@Language.factory(
    "hanstholm_attribute_ruler",
    default_config={"validate": False, "scorer": {"@scorers": "spacy.attribute_ruler_scorer.v1"}},
)
def make_ruler(nlp: Language, name: str, validate: bool, scorer: Callable | None) -> Ruler:
    return Ruler(nlp.vocab, name, validate=validate, scorer=scorer)
