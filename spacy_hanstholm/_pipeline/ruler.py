"""The `hanstholm_attribute_ruler` component, which `accelerate` leaves in the place of spaCy's."""

from spacy.pipeline import AttributeRuler
from spacy.tokens import Doc


class Ruler(AttributeRuler):
    """spaCy's attribute ruler, except that without patterns it neither runs nor warns."""

    def __call__(self, doc: Doc) -> Doc:
        return super().__call__(doc) if self.attrs else doc
