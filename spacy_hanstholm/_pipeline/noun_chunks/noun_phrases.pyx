"""The base noun phrases of a tree with the labels of Universal Dependencies.

It is compiled because spaCy finds the phrases of the whole Doc again for each `sent.noun_chunks`.
"""

from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from spacy import attrs, symbols
from spacy.strings import get_string_id

COLUMNS = [
    attrs.HEAD, attrs.DEP, attrs.POS, attrs.ORTH, attrs.SPACY, attrs.SENT_START, attrs.IS_LEFT_PUNCT
]

cdef enum:
    HEAD_COLUMN, DEP_COLUMN, POS_COLUMN, ORTH_COLUMN, SPACE_COLUMN, START_COLUMN, OPENS_COLUMN

# How far a phrase is followed on each side of its noun, which keeps the time linear.
cdef enum:
    REACH = 64


# What a label says about its word, as bits.
cpdef enum Role:
    HEAD = 1  # As a noun, it has a phrase of its own.
    BEFORE = 2  # Before its head it is part of the head's phrase, with all that depends on it.
    AFTER = 4  # After its head it is part of the same name or word.
    MODIFIER = 8  # After its head it is part of the phrase, in languages that put modifiers there.
    OUTSIDE = 16  # The phrase of its head cannot reach across it.
    CASE = 32
    NOMINAL = 64
    CONJUNCT = 128
    COORDINATOR = 256
    PUNCTUATION = 512
    UD_ONLY = 1024  # spaCy's own pipelines for the language never give it.
    SPACY_ONLY = 2048  # They give it, and Universal Dependencies does not.


cdef uint64_t NOUN = symbols.NOUN, PROPN = symbols.PROPN, PRON = symbols.PRON
cdef uint64_t ADJ = symbols.ADJ, ADP = symbols.ADP, DET = symbols.DET, SPACE = symbols.SPACE
cdef uint64_t HYPHEN_MINUS = get_string_id("-"), HYPHEN = get_string_id("\u2010")
cdef uint64_t NON_BREAKING_HYPHEN = get_string_id("\u2011")


cdef struct Word:
    int head
    int role
    uint64_t pos
    bint has_case
    bint is_hyphen
    bint touches_next  # No space and no end of a sentence follows it.
    bint opens  # An opening quote or bracket.


cdef struct Phrase:
    int start
    int end


cdef class DocTree:
    """`columns` is `doc.to_array(COLUMNS)`. `roles` has the bits of `Role` by a label's id, and
    `role_of` gives those that it lacks."""

    cdef vector[Word] words
    cdef int n
    cdef readonly int all_roles

    def __init__(self, const uint64_t[:, ::1] columns, dict roles not None, role_of):
        cdef int i
        cdef int64_t offset
        cdef uint64_t orth
        cdef Word* word
        if columns.shape[1] != len(COLUMNS):
            raise IndexError("not the columns of a tree")
        self.words.assign(columns.shape[0], Word(0, 0, 0, False, False, False, False))
        self.n = columns.shape[0]
        for i in range(self.n):
            word = &self.words[i]
            offset = <int64_t>columns[i, HEAD_COLUMN]
            word.head = i + offset if -i <= offset < self.n - i else i
            role = roles.get(columns[i, DEP_COLUMN])
            word.role = role_of(columns[i, DEP_COLUMN]) if role is None else role
            word.pos = columns[i, POS_COLUMN]
            orth = columns[i, ORTH_COLUMN]
            word.is_hyphen = orth == HYPHEN_MINUS or orth == HYPHEN or orth == NON_BREAKING_HYPHEN
            word.opens = columns[i, OPENS_COLUMN] != 0
            if i + 1 < self.n and not columns[i, SPACE_COLUMN] and word.pos != SPACE:
                word.touches_next = (
                    columns[i + 1, START_COLUMN] != 1 and columns[i + 1, POS_COLUMN] != SPACE
                )
            if word.role & CASE:
                self.words[word.head].has_case = True
            self.all_roles |= word.role

    def is_universal(self):
        """Whether it has something that spaCy's English or German parser would not give."""
        if self.all_roles & SPACY_ONLY:
            return False
        return self.all_roles & UD_ONLY != 0 or self.has_function_words_below_nouns()

    cdef bint has_function_words_below_nouns(self) noexcept:
        """Whether a preposition, or the conjunction before a conjunct, depends on its noun."""
        cdef int i
        cdef Word word, head
        for i in range(self.n):
            word = self.words[i]
            head = self.words[word.head]
            if word.head > i and word.role & CASE and word.pos == ADP:
                return True
            if word.head > i and word.role & COORDINATOR and head.role & CONJUNCT:
                if self.is_noun(word.head) and head.head < i:
                    return True
        return False

    def noun_phrases(self, bint modifiers_follow, label):
        """(start, end, label) of each, in order and without overlap."""
        cdef vector[Phrase] phrases
        cdef Phrase word, phrase
        cdef int i
        for i in range(self.n):
            if not self.heads_phrase(i) or (phrases.size() and i < phrases.back().end):
                continue
            phrase = Phrase(i, i + 1)
            # A pronoun after a hyphen is a clitic, and its verb is no part of a noun phrase.
            if self.words[i].pos != PRON:
                phrase = self.with_whole_words(phrase)
            word = phrase
            phrase = Phrase(self.find_start(word), self.find_end(word, modifiers_follow))
            if self.words[i].pos != PRON:
                phrase = self.with_whole_words(phrase)
            while phrases.size() and phrases.back().end > phrase.start:
                phrase.start = min(phrase.start, phrases.back().start)
                phrases.pop_back()
            phrases.push_back(phrase)
        return [(phrase.start, phrase.end, label) for phrase in phrases]

    cdef bint is_noun(self, int i) noexcept:
        cdef uint64_t pos = self.words[i].pos
        return pos == NOUN or pos == PROPN or pos == PRON

    cdef bint heads_phrase(self, int i) noexcept:
        """A possessor counts too: the phrase of its head takes it in later, if it reaches it."""
        return self.is_noun(i) and self.words[i].role & HEAD != 0

    cdef bint is_part_before(self, int i) noexcept:
        """Many treebanks give a possessor or a title the plain label `nmod`."""
        cdef Word word = self.words[i]
        return word.role & BEFORE != 0 or (word.role & NOMINAL != 0 and not word.has_case)

    cdef bint joins(self, int i) noexcept:
        """Whether the token is a hyphen inside a word."""
        if not 0 < i < self.n - 1 or not self.words[i].is_hyphen:
            return False
        if self.words[i - 1].role & PUNCTUATION or self.words[i + 1].role & PUNCTUATION:
            return False
        return self.words[i - 1].touches_next and self.words[i].touches_next

    cdef Phrase with_whole_words(self, Phrase phrase) noexcept:
        """Treebanks keep many hyphenated words whole, so parsers are unsure of their pieces."""
        cdef int first = phrase.start - REACH
        if self.joins(phrase.start):
            phrase.start -= 1
        while phrase.start > first and self.joins(phrase.start - 1):
            phrase.start -= 2
        while self.joins(phrase.end):
            phrase.end += 2
        return phrase

    cdef int find_start(self, Phrase noun) noexcept:
        """The left edge of the farthest part that only the noun's descendants separate from it."""
        cdef int i, start = noun.start, lowest_head = noun.start
        cdef bint in_part = False
        cdef Word word
        for i in range(noun.start - 1, max(noun.start - REACH, 0) - 1, -1):
            word = self.words[i]
            if word.head >= noun.end or word.head == i:
                break
            # What stands before a postposition is a phrase of its own.
            if word.role & CASE and word.pos == ADP and word.head < i and not self.joins(i - 1):
                break
            if word.head >= noun.start:
                if word.role & OUTSIDE:
                    break
                in_part = self.is_part_before(i)
            lowest_head = min(lowest_head, word.head)
            if in_part and lowest_head >= i and self.can_start(i):
                start = i
        # The article before a hyphenated word often gets a head beyond it.
        if start == noun.start and noun.end - start > 1 and start > 0:
            word = self.words[start - 1]
            if word.pos == DET and word.role & BEFORE and word.head >= start:
                return start - 1
        return start

    cdef bint can_start(self, int i) noexcept:
        cdef Word word = self.words[i]
        if word.role & PUNCTUATION:
            return word.opens
        return word.pos != SPACE and word.role & (CASE | COORDINATOR) == 0

    cdef int find_end(self, Phrase noun, bint modifiers_follow) noexcept:
        """The end of the names and modifiers that follow at once, without their complements."""
        cdef int i, end = noun.end, highest_head = 0
        cdef bint set_off = False
        cdef Word word
        for i in range(noun.end, min(noun.end + REACH, self.n)):
            word = self.words[i]
            if word.role & PUNCTUATION and not self.joins(i):
                set_off = True
            if word.head > i:
                highest_head = max(highest_head, word.head)
            elif word.head < noun.start or word.head == i:
                break
            elif word.pos == SPACE or word.role & PUNCTUATION:
                continue
            elif word.role & AFTER or (modifiers_follow and not set_off and self.modifies(i, noun)):
                if highest_head <= i:
                    end = i + 1
            else:
                break
        return end

    cdef bint modifies(self, int i, Phrase noun) noexcept:
        cdef Word word = self.words[i]
        if word.role & CONJUNCT:
            return word.pos == ADJ and word.head >= noun.end
        if word.role & NOMINAL:
            return word.role & BEFORE != 0 and word.pos == PRON and not word.has_case
        return word.role & MODIFIER != 0 and not word.has_case
