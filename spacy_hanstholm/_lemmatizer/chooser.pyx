"""Decides what the finder is asked about a token: which spelling, and which of its tags."""

cimport cython

from spacy.parts_of_speech import IDS
from spacy.strings import get_string_id

from .._extensions.corrections import stamp_of
from .._extensions.probs import read_probs
from .context import AFTER, BEFORE, Neighbour, features

cdef object PROPN = int(IDS["PROPN"])
cdef dict STRAIGHT = str.maketrans("’‘ʼ", "'''")


cpdef str straighten(str form):
    """With the typewriter's apostrophe for any other."""
    return form if form.isascii() else form.translate(STRAIGHT)


@cython.final
cdef class LemmaChooser:
    """The two functions that a `LemmaCache` calls."""

    cdef object finder, fit
    cdef set known_tags
    cdef dict contexts
    cdef Py_ssize_t longest_context_form

    def __cinit__(self, finder, fit, contexts):
        self.finder, self.fit, self.known_tags = finder, fit, fit.known
        self.contexts = {(form, get_string_id(x)): model for (form, x), model in contexts.items()}
        self.longest_context_form = max([len(form) for form, _ in contexts], default=0)

    def find(self, str form not None, upos, xpos, morph):
        """None if the form and its tags do not tell the lemma."""
        if (upos, xpos, morph) not in self.known_tags:
            if self.fit.clash(upos, xpos, morph):
                return None
            upos = self.fit.as_given(upos, xpos, morph).upos
        if self.context_model(form, upos, xpos) is not None:
            return None
        return self.lemma(form, upos, xpos, morph, False)

    def find_in_doc(self, doc, Py_ssize_t i):
        token = doc[i]
        form, tags = token.text, (token.pos, token.tag, token.morph.key)
        upos, xpos, morph, is_certain = (
            (*tags, False) if tags in self.known_tags else self.reading(token, tags)
        )
        model = None if is_certain else self.context_model(form, upos, xpos)
        if model is None:
            return self.lemma(form, upos, xpos, morph, is_certain)
        after = [doc[j] for j in range(i + 1, min(i + 1 + AFTER, len(doc)))]
        if model.cues and not any([word.tag_ in model.cues for word in after]):
            return model.lemmas[0]
        before = [doc[j] for j in range(max(i - BEFORE, 0), i)]
        return model.choose(features(neighbours(before), neighbours(after)))

    cdef reading(self, token, tuple tags):
        if not self.fit.clash(*tags):
            return self.fit.as_given(*tags)
        # Our tagger records the XPOS, UPOS and morphology that it gave.
        before, now = read_probs(token, "tag_probs")[1], stamp_of(token)
        if before == now:
            return self.fit.as_given(*tags)
        xpos_is_newer = before is not None and before[0] != now[0] and before[1] == now[1]
        return self.fit.corrected(*tags, xpos_is_newer)

    cdef context_model(self, str form, upos, xpos):
        if len(form) > self.longest_context_form or (upos and not xpos):
            return None
        return self.contexts.get((straighten(form).lower(), xpos))

    cdef str lemma(self, str form, upos, xpos, morph, is_certain):
        """A form with a curly apostrophe gets the lemma of the straight one, unless it was seen
        as it is, or is a name."""
        cdef str straight = straighten(form)
        if straight != form and upos != PROPN and not self.finder.knows(form):
            form = straight
        return self.finder.find(form, upos, xpos, morph, is_certain)


cdef list neighbours(list tokens):
    return [Neighbour(straighten(t.lower_), t.pos_, t.tag_) for t in tokens if not t.is_space]
