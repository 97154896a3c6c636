"""Between the arrays of a Doc and the columns of a Sentence."""

cimport cython
from cpython.unicode cimport Py_UNICODE_ISALNUM
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from ..._rows.doc_array cimport (
    BEGIN,
    DEP,
    ENT_IOB,
    ENT_TYPE,
    HEAD,
    INSIDE,
    LEMMA,
    MISSING,
    MORPH,
    N_ATTRIBUTES,
    ORTH,
    POS,
    SENT_START,
    SPACY,
    TAG,
    string_of,
)

from ..._heads import ROOT_LABEL
from ..._typography.spelling import is_blank

cdef enum:
    ROOT_HEAD = -1
    NO_HEAD = -2


cdef inline bint is_no_word(str form) except -1:
    if not form or Py_UNICODE_ISALNUM(form[0]):
        return False
    return form.isspace() if form.isascii() else is_blank(form)


@cython.final
cdef class DocColumns:
    """A `doc_array`, to be read a sentence at a time.

    A sentence is given as `members`, the indices of its tokens in order.
    """

    cdef const uint64_t[:, ::1] array
    cdef object strings
    cdef int length
    cdef bint has_entities
    cdef vector[int] heads
    cdef vector[int] positions
    cdef vector[char] is_left_out

    def __cinit__(self, const uint64_t[:, ::1] array not None, strings):
        cdef int token
        cdef long long offset
        if array.shape[1] != N_ATTRIBUTES:
            raise ValueError("not a column for each attribute")
        self.array, self.strings, self.length = array, strings, array.shape[0]
        self.heads.resize(self.length)
        self.positions.resize(self.length, NO_HEAD)
        self.is_left_out.resize(self.length)
        for token in range(self.length):
            self.has_entities |= array[token, ENT_IOB] != MISSING
            offset = <int32_t>array[token, HEAD]
            if offset != 0 and 0 <= token + offset < self.length:
                self.heads[token] = token + offset
            elif offset == 0 and array[token, DEP] != 0:
                self.heads[token] = ROOT_HEAD
            else:
                self.heads[token] = NO_HEAD

    def leave_out_whitespace(self):
        """Hang a word that depends on whitespace, as other parsers allow, on the word above it.

        Returns a token that is in a cycle and so prevents this, or None.
        """
        cdef int token, above, below, steps
        cdef str form
        for token in range(self.length):
            form = string_of(self.array[token, ORTH], self.strings)
            self.is_left_out[token] = is_no_word(form)
        for token in range(self.length):
            above, steps = self.heads[token], 0
            while above >= 0 and self.is_left_out[above]:
                above, steps = self.heads[above], steps + 1
                if above == token or steps > self.length:
                    return above
            below = token
            while steps > 0:  # The whole path, so that none is walked twice.
                self.heads[below], below = above, self.heads[below]
                steps -= 1
        return None

    def sentences(self):
        """The members of each sentence. A boundary that an arc crosses does not count."""
        cdef vector[int] furthest = vector[int](self.length)
        cdef int token, head, reach = -1
        cdef bint is_pending = True
        cdef list sentences = [], members = []
        for token in range(self.length):
            head = self.heads[token]
            if head >= 0 and not self.is_left_out[token]:
                furthest[min(token, head)] = max(furthest[min(token, head)], token, head)
        for token in range(self.length):
            if self.array[token, SENT_START] == 1:
                is_pending = True
            if not self.is_left_out[token]:
                if is_pending and token > reach:
                    members = []
                    sentences.append(members)
                members.append(token)
                reach, is_pending = max(reach, furthest[token]), False
        return sentences

    def read(self, members, str root_label not None):
        """The first ten fields of a Sentence, or None if a head is not among the members."""
        cdef vector[int] tokens = members
        cdef int token, head, position
        for position in range(tokens.size()):
            if not 0 <= tokens[position] < self.length:
                raise IndexError("no such token")
            self.positions[tokens[position]] = position
        cdef list heads = [], spaces = [], labels = self.column(tokens, DEP)
        for position in range(tokens.size()):
            token = tokens[position]
            head = self.heads[token]
            if head == ROOT_HEAD:
                heads.append(head)
                labels[position] = root_label
            elif head == NO_HEAD:
                heads.append(None)
            elif tokens.front() <= head <= tokens.back():
                heads.append(self.positions[head])
            else:
                return None
            # Whitespace tokens are spaces too, and so is the end of a paragraph.
            spaces.append(
                self.array[token, SPACY] != 0
                or token + 1 == self.length
                or (self.is_left_out[token + 1] != 0 and self.has_space(token + 1))
            )
        return (
            self.column(tokens, ORTH),
            self.column(tokens, LEMMA),
            self.column(tokens, POS),
            self.column(tokens, TAG),
            ["" if <str>bundle == "_" else bundle for bundle in self.column(tokens, MORPH)],
            heads,
            labels,
            spaces,
            self.entities(tokens) if self.has_entities else [],
            self.spaces_after(tokens),
        )

    cdef bint has_space(self, int token) except -1:
        """Whether the blank tokens that begin here are more than invisible, or end the Doc."""
        while token < self.length and self.is_left_out[token]:
            form = string_of(self.array[token, ORTH], self.strings)
            if self.array[token, SPACY] or any([character.isspace() for character in form]):
                return True
            token += 1
        return token == self.length

    cdef list entities(self, vector[int]& tokens):
        """In IOB2. An entity that whitespace or the sentence before began, begins again."""
        cdef list tags = []
        cdef int token, between, previous = -1
        cdef uint64_t state, label = 0
        for token in tokens:
            state = self.array[token, ENT_IOB]
            for between in range(previous + 1, token if label else 0):
                if self.array[between, ENT_IOB] != INSIDE:
                    label = 0
            previous = token
            if state == INSIDE and label:
                tags.append("I-" + string_of(label, self.strings))
                continue
            label = self.array[token, ENT_TYPE] if state in (INSIDE, BEGIN) else 0
            if label:
                tags.append("B-" + string_of(label, self.strings))
            else:
                tags.append("" if state == MISSING else "O")
        return tags

    cdef list spaces_after(self, vector[int]& tokens):
        cdef list found = []
        cdef int position, token
        for position in range(tokens.size()):
            token = tokens[position]
            if token + 1 < self.length and self.is_left_out[token + 1]:
                spaces = " " * (self.array[token, SPACY] != 0) + self.whitespace_from(token + 1)
                if spaces != " ":
                    found = found or [""] * tokens.size()
                    found[position] = spaces
        return found

    cpdef str whitespace_from(self, int token):
        """The text of the whitespace tokens that begin here."""
        cdef list parts = []
        while 0 <= token < self.length and self.is_left_out[token]:
            parts.append(string_of(self.array[token, ORTH], self.strings))
            parts.append(" " if self.array[token, SPACY] else "")
            token += 1
        return "".join(parts)

    cdef list column(self, vector[int]& tokens, int attribute):
        cdef int token
        return [string_of(self.array[token, attribute], self.strings) for token in tokens]


def fill_ids(uint64_t[:] ids not None, list values not None, id_of):
    """Set each id from its value, asking `id_of` once for each that differs."""
    cdef dict known = {}
    cdef Py_ssize_t place
    if len(values) != ids.shape[0]:
        raise ValueError("not one value for each id")
    for place, value in enumerate(tuple(values)):
        found = known.get(value)
        if found is None:
            found = known[value] = id_of(value)
        ids[place] = found


def add_arcs(list heads not None, file_labels, list offsets, list labels, list root_labels):
    """Append a sentence's HEAD and DEP as a Doc has them, and the file's labels of its roots."""
    cdef Py_ssize_t word = 0
    for head, label in zip(heads, file_labels):
        if head is None:
            offsets.append(0)
            labels.append("")
        elif <Py_ssize_t>head == ROOT_HEAD:
            offsets.append(0)
            labels.append(ROOT_LABEL)
            if label:
                root_labels.append(label)
        else:
            offsets.append(<Py_ssize_t>head - word)
            labels.append(label)
        word += 1
