"""A table's word types, unpacked so that they are found by form, by lemma and by tags."""

cimport cython

from .rules cimport (
    AS_FORM,
    FIRST_CAPITAL,
    MAX_LENGTH,
    TITLE,
    Edit,
    Spelling,
    fold,
    rewrite,
    text_of,
)

import numpy
from spacy.parts_of_speech import IDS

from .._errors import HanstholmError


@cython.final
cdef class WordIndex:
    """Never changes, so threads may share it. `LemmaTable` describes the arguments."""

    def __cinit__(
        self,
        Rules rules not None,
        tag_ids,
        str letters not None,
        const int32_t[:, ::1] columns,
        dict lexicon not None,
    ):
        if rules.edits.empty():
            raise HanstholmError("it has no rules")
        self.rules = rules
        self.form_index, self.group_index, self.lemma_index = RowIndex(), RowIndex(), RowIndex()
        for upos, xpos, morph in tag_ids:
            self.tags.push_back(Tags(upos, xpos, morph))
        self.read_entries(letters, columns)
        # Each pass of training counts the words again, but a text has most types only once.
        if columns.shape[1]:
            self.frequency_of_one = int(numpy.quantile(columns[6], 0.25, method="lower")) % 256
        self.index_forms()
        n_listed = sum([lemmas.count("\n") for lemmas in lexicon.values()])
        self.has_lexicon = n_listed > 0
        self.lemma_index.reserve(self.entries.size() // 2 + n_listed)
        self.index_lemmas()
        for upos, lemmas in lexicon.items():
            self.index_lexicon(upos, <str?>lemmas)
        self.index_groups()
        self.count_titled_names(IDS["PROPN"])

    cdef int read_entries(self, str letters, const int32_t[:, ::1] columns) except -1:
        cdef Entry entry = Entry(0, 0, 0, 0, 0, 0, 0)
        cdef Py_ssize_t i, j, previous_end, n_read = 0
        cdef int shared, added
        if columns.shape[0] != 7:
            raise HanstholmError("its table of words has the wrong columns")
        self.entries.reserve(columns.shape[1])
        for i in range(columns.shape[1]):
            shared, added = columns[0, i], columns[1, i]
            if not (
                0 <= shared <= entry.length
                and 0 <= added <= min(MAX_LENGTH - shared, len(letters) - n_read)
                and 0 <= columns[2, i] < N_SHAPES
                and 0 <= columns[3, i] < <Py_ssize_t>self.tags.size()
                and 0 <= columns[4, i] < <Py_ssize_t>self.rules.edits.size()
            ):
                raise HanstholmError("its table of words is malformed")
            if added or shared != entry.length:
                previous_end = self.chars.size()
                entry.start, entry.length = previous_end, shared + added
                for j in range(n_read, n_read + added):
                    self.chars.push_back(<Py_UCS4>letters[j])
                for j in range(previous_end - shared, previous_end):
                    self.chars.push_back(<uint32_t>self.chars[j])
                n_read += added
            entry.shape, entry.tags, entry.rule = columns[2, i], columns[3, i], columns[4, i]
            entry.casings, entry.frequency = columns[5, i], columns[6, i]
            self.entries.push_back(entry)
        return 0

    cdef int index_forms(self) except -1:
        cdef int i
        cdef uint64_t key
        self.form_index.reserve(self.entries.size())
        for i in range(<int>self.entries.size()):
            key = hash_text(self.form(&self.entries[i]))
            if self.form_index.find(key) < 0:
                self.form_index.add(key)
                self.first_entries.push_back(i)
        return 0

    cdef int index_lemmas(self) except -1:
        cdef int i
        cdef Lemma* lemma
        cdef const Entry* entry
        cdef vector[int32_t] last_form = vector[int32_t](self.rules.edits.size(), -1)
        self.rule_uses.resize(self.rules.edits.size())
        for i in range(<int>self.entries.size()):
            entry = &self.entries[i]
            if last_form[entry.rule] != entry.start:
                last_form[entry.rule] = entry.start
                self.rule_uses[entry.rule] += 1
            lemma = self.add_lemma(self.lemma_key(entry.rule, self.form(entry)), i)
            lemma.upos_bits |= upos_bit(self.tags[entry.tags].upos)
            if entry.frequency > self.entries[lemma.commonest_entry].frequency:
                lemma.commonest_entry = i
        return 0

    cdef int index_lexicon(self, uint64_t upos, str lemmas) except -1:
        cdef Spelling word
        cdef Py_UCS4 char
        word.length = 0
        for char in lemmas:
            if char == "\n":
                self.add_lemma(hash_text(text_of(&word)), -1).upos_bits |= upos_bit(upos)
                word.length = 0
            elif word.length == MAX_LENGTH:
                raise HanstholmError("a word of its lexicon is too long")
            else:
                word.chars[word.length] = char
                word.length += 1
        return 0

    cdef Lemma* add_lemma(self, uint64_t key, int entry) except NULL:
        cdef int row = self.lemma_index.find(key)
        if row < 0:
            row = self.lemma_index.add(key)
            self.lemmas.push_back(Lemma(0, entry))
        return &self.lemmas[row]

    cdef int index_groups(self) except -1:
        """List the entries of each group of tags, in their order, and count their casings."""
        cdef int i, level, row, casing, size, total = 0
        cdef uint64_t key
        cdef const Entry* entry
        cdef Group* group
        cdef vector[int32_t] rows  # [tags, level]
        for i in range(<int>self.tags.size()):
            for level in range(N_LEVELS):
                key = group_key(self.tags[i], level)
                row = self.group_index.find(key)
                rows.push_back(row if row >= 0 else self.group_index.add(key))
        self.groups.resize(self.group_index.keys.size())
        for i in range(<int>self.entries.size()):
            entry = &self.entries[i]
            for level in range(N_LEVELS):
                group = &self.groups[rows[entry.tags * N_LEVELS + level]]
                group.end += 1
                group.n_words[entry.shape] += 1
                for casing in range(<int>N_CASINGS):
                    if entry.casings >> casing & 1:
                        group.n_cased[entry.shape][casing] += 1
        for row in range(<int>self.groups.size()):
            size = self.groups[row].end
            self.groups[row].start = self.groups[row].end = total
            total += size
        self.members.resize(total)
        for i in range(<int>self.entries.size()):
            for level in range(N_LEVELS):
                group = &self.groups[rows[self.entries[i].tags * N_LEVELS + level]]
                self.members[group.end] = i
                group.end += 1
        return 0

    cdef void count_titled_names(self, uint64_t propn) noexcept:
        """Look at the names that were seen both with a first capital and in another shape."""
        cdef int i, j, end
        cdef bint is_titled
        cdef const Entry* entry
        for i in range(<int>self.first_entries.size()):
            is_last = i + 1 == <int>self.first_entries.size()
            end = self.entries.size() if is_last else self.first_entries[i + 1]
            is_titled = False
            for j in range(self.first_entries[i], end):
                entry = &self.entries[j]
                is_titled |= entry.shape == FIRST_CAPITAL and self.tags[entry.tags].upos == propn
            for j in range(self.first_entries[i], end if is_titled else 0):
                entry = &self.entries[j]
                if self.tags[entry.tags].upos == propn:
                    self.titled_names[entry.shape] += entry.casings >> TITLE & 1
                    self.titled_names[entry.shape] -= entry.casings >> AS_FORM & 1

    cdef (int, int) entries_of(self, Letters folded) noexcept:
        """The range of a form's entries. If it has none, they are where they would stand."""
        cdef int middle, low = 0, high = self.entries.size()
        cdef int row = self.form_index.find(hash_text(folded))
        if row >= 0:
            low = high = self.first_entries[row]
        while low < high:
            middle = (low + high) // 2
            if compare(self.form(&self.entries[middle]), folded) < 0:
                low = middle + 1
            else:
                high = middle
        while high < self.entries.size() and compare(self.form(&self.entries[high]), folded) == 0:
            high += 1
        return low, high

    cdef const Group* group_of(self, Tags tags, int level) noexcept:
        """NULL if no word has these tags, or they lack what the level compares."""
        cdef int row = self.group_index.find(group_key(tags, level))
        return &self.groups[row] if row >= 0 and has_level(tags, level) else NULL

    cdef uint64_t lemma_key(self, int rule, Letters folded) noexcept:
        """A hash of the lemma in lower case, or 0 if the rule does not fit."""
        cdef Spelling lemma
        cdef const Edit* edit = &self.rules.edits[rule]
        if not rewrite(edit, folded, folded, &lemma):
            return 0
        if edit.old_ending.length == folded.length:
            fold(&lemma)
        return hash_text(text_of(&lemma))


cdef inline uint64_t hash_text(Letters text) noexcept:
    """Never 0."""
    cdef int i
    cdef uint64_t key = 1
    for i in range(text.length):
        key = combine(key, text.chars[i])
    return combine(key, text.length) | 1


cdef inline bint has_level(Tags tags, int level) noexcept:
    if level == SAME_TAGS:
        return tags.upos != 0 or tags.xpos != 0 or tags.morph != 0
    if level == SAME_XPOS:
        return tags.xpos != 0
    return level == ANY_TAGS or tags.upos != 0


cdef inline uint64_t group_key(Tags tags, int level) noexcept:
    cdef uint64_t key = combine(1, 2 + level)
    key = combine(key, tags.upos if level in (SAME_TAGS, SAME_UPOS) else 0)
    key = combine(key, tags.xpos if level in (SAME_TAGS, SAME_XPOS) else 0)
    return combine(key, tags.morph if level == SAME_TAGS else 0)


cdef inline int compare(Letters one, Letters other) noexcept:
    """The order of the reversed strings."""
    cdef int n = shared_ending(one, other)
    if n == one.length or n == other.length:
        return one.length - other.length
    return <int>one.chars[one.length - 1 - n] - <int>other.chars[other.length - 1 - n]
