"""The loops over cells that read CoNLL."""

cimport cython

cdef enum:
    ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC, N_COLUMNS

cdef enum:
    MOST_DIGITS = 9


cdef inline bint is_unset(str cell) except -1:
    return len(cell) == 1 and cell[0] == "_"


cdef inline str value_of(str cell):
    return "" if is_unset(cell) else cell


cdef int number_in(str cell) except -2:
    """The number that a cell spells in the plainest way, or -1."""
    cdef int number = 0
    cdef Py_UCS4 digit
    if not 0 < len(cell) <= MOST_DIGITS:
        return -1
    for digit in cell:
        if not c"0" <= <int>digit <= c"9":
            return -1
        number = 10 * number + <int>digit - c"0"
    return number


cdef bint are_tidy(list cells, bint quotes_are_words) except -1:
    cdef str cell
    if len(cells) != N_COLUMNS:
        return False
    for cell in cells:
        if not cell or cell[0] == " " or cell[len(cell) - 1] == " ":
            return False
        if cell[0] == '"' and not (quotes_are_words and len(cell) == 1):
            return False
    return True


@cython.final
cdef class Words:
    """The columns of a sentence that is being read, as a Sentence has them."""

    cdef readonly list forms, lemmas, upos, xpos, feats, heads, labels, enhanced, misc, spaces
    cdef readonly list lines

    def __cinit__(self):
        self.forms, self.lemmas, self.upos, self.xpos, self.feats = [], [], [], [], []
        self.heads, self.labels, self.enhanced, self.misc, self.spaces = [], [], [], [], []
        self.lines = []

    cpdef add(self, list cells, head, line):
        """Add the word that has these cells, in the order of CoNLL-U."""
        if len(cells) < N_COLUMNS:
            raise IndexError("too few cells")
        cdef str misc = value_of(cells[MISC])
        self.forms.append(cells[FORM])
        self.lemmas.append(cells[LEMMA] if is_unset(cells[FORM]) else value_of(cells[LEMMA]))
        self.upos.append(value_of(cells[UPOS]))
        self.xpos.append(value_of(cells[XPOS]))
        self.feats.append(value_of(cells[FEATS]))
        self.heads.append(head)
        self.labels.append(value_of(cells[DEPREL]))
        self.enhanced.append(value_of(cells[DEPS]))
        self.misc.append(misc)
        self.spaces.append(has_space_after(misc))
        self.lines.append(line)

    cpdef bint add_if_tidy(self, tuple line, bint quotes_are_words) except -1:
        """Add a numbered line if it is the next word in plain CoNLL-U, as nearly all are."""
        _, text = line
        cdef list cells = (<str?>text).split("\t")
        if not are_tidy(cells, quotes_are_words) or number_in(cells[ID]) != len(self.forms) + 1:
            return False
        cdef int head = number_in(cells[HEAD])
        if head < 0 and not is_unset(cells[HEAD]):
            return False
        self.add(cells, None if head < 0 else head - 1, line)
        return True

    def add_while_tidy(self, lines, bint quotes_are_words):
        """Add from an iterator, and return the first line that was not added, or None."""
        for line in lines:
            if not self.add_if_tidy(line, quotes_are_words):
                return line
        return None


cpdef bint has_space_after(str misc) except -1:
    if not misc:
        return True
    return misc != "SpaceAfter=No" and "SpaceAfter=No" not in misc.split("|")
