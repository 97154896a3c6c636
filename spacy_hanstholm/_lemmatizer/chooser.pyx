"""Decides what the finder is asked about a token: which spelling, and which of its tags."""

cimport cython

from .._typography.latin cimport is_latin_word

from spacy.parts_of_speech import IDS, NAMES
from spacy.strings import get_string_id

from .._extensions.corrections import stamp_of
from .._extensions.probs import read_probs
from .context import AFTER, BEFORE, Neighbour, features
from .lemma_spelling import APOSTROPHES

cdef object PROPN = int(IDS["PROPN"]), PRON = int(IDS["PRON"])
cdef dict STRAIGHT = str.maketrans("’‘ʼ", "'''")


cpdef str straighten(str form):
    """With the typewriter's apostrophe for any other."""
    return form if form.isascii() else form.translate(STRAIGHT)


@cython.final
cdef class LemmaChooser:
    """The two functions that a `LemmaCache` calls."""

    cdef object finder, fit, writing, lang, hosts
    cdef dict trades, apostrophes
    cdef bint joins_lemmas
    cdef set known_tags
    cdef dict contexts
    cdef Py_ssize_t longest_context_form

    def __cinit__(self, finder, fit, extras, lang, hosts):
        """`hosts` takes a form and a UPOS, and gives its `Hosted`, or None."""
        contexts, spelling = extras.contexts, extras.spelling
        self.writing, self.trades, self.lang = spelling.writing, spelling.trades, lang
        self.hosts = hosts if spelling.apostrophe else None
        self.joins_lemmas = spelling.joins_lemmas
        self.apostrophes = str.maketrans(dict.fromkeys(APOSTROPHES, spelling.apostrophe or "'"))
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
        cdef bint is_plain = is_latin_word(form)
        if is_plain and self.hosts is None:
            return self.ask(form, upos, xpos, morph, is_certain)
        if not is_plain:
            form = self.writing.word(form, self.lang)
        if self.knows(form):
            return self.ask(form, upos, xpos, morph, is_certain)
        if self.hosts is not None and (found := self.hosts(form, NAMES.get(upos, ""))):
            # The finer tags are a guess from the clitic's letters, and say little about the host.
            lemmas = [self.ask(found.host, int(IDS.get(found.tag, upos)), 0, 0, is_certain)]
            if self.joins_lemmas:
                lemmas += [self.ask(clitic, PRON, 0, 0, True) for clitic in found.clitics]
            return " ".join(lemmas)
        if is_plain or (upos == PROPN and self.hosts is None):
            return self.ask(form, upos, xpos, morph, is_certain)
        # A new form gets the lemma that it has with the usual apostrophe. A name keeps its own.
        cdef str usual = form.translate(self.apostrophes)
        cdef str lemma = self.ask(usual, upos, xpos, morph, is_certain)
        return form if upos == PROPN and lemma == usual else lemma

    cdef bint knows(self, str form) except -1:
        return self.finder.knows(form.translate(self.trades) if self.trades else form)

    cdef str ask(self, str form, upos, xpos, morph, is_certain):
        if not self.trades:
            return self.finder.find(form, upos, xpos, morph, is_certain)
        lemma = self.finder.find(form.translate(self.trades), upos, xpos, morph, is_certain)
        return lemma.translate(self.trades)


cdef list neighbours(list tokens):
    return [Neighbour(straighten(t.lower_), t.pos_, t.tag_) for t in tokens if not t.is_space]
