"""Finds a lemma by analogy with the words of the training data.

This is memory-based learning (van den Bosch and Daelemans 1999, "Memory-based morphological
analysis"). The known forms are sorted from their last letter, so those that end like a word are
its neighbours. Each votes for what its own rule makes of the word: the more, the longer the shared
ending and the more alike the tags.
"""

cimport cython
from libc.math cimport exp2f
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libcpp.algorithm cimport lower_bound
from libcpp.vector cimport vector

from .._index cimport RowIndex, combine
from .rules cimport (
    AS_FORM,
    MAX_LENGTH,
    N_CASINGS,
    N_SHAPES,
    Casing,
    Edit,
    Rules,
    Text,
    Spelling,
    fold,
    read_word,
    rewrite,
    shape_of,
    spell,
    text_of,
    to_string,
)

import numpy

from .._errors import HanstholmError


# The groups of words among which neighbours are sought.
cdef enum:
    SAME_TAGS, SAME_XPOS, SAME_UPOS, ANY_TAGS, N_LEVELS

cdef enum:
    # The first two groups that hold any words are searched, to each side of the form.
    N_GROUPS = 2
    N_NEIGHBOURS = 8
    MAX_CANDIDATES = 16
    UNCHANGED = 0  # the number of the rule that leaves a word as it is

# The weights were chosen on the dev sets of English, Portuguese, Dutch and Hindi treebanks.
# What is left of a vote when the voter differs from the word in this:
cdef float OTHER_UPOS = 0.02
cdef float OTHER_XPOS = 0.015
cdef float OTHER_MORPH = 0.3
cdef float OTHER_SHAPE = 0.2
# How often a vote doubles for each shared letter, and for each step of an entry's frequency.
cdef float PER_LETTER = 1.5
cdef float PER_FREQUENCY = 0.25
# Factors for a rule that only one form has, and for a result that is some known word's lemma.
cdef float LONE_RULE = 0.1
cdef float KNOWN_LEMMA = 3
cdef float KNOWN_WITH_UPOS = 60
# What all evidence from other words weighs, against 1 for the very form with the very tags.
cdef float ANALOGY = 0.03
# What each sighting of the form under other tags weighs: if it is common, the tagger is wrong.
cdef float PER_SIGHTING = 0.01
cdef float MOST_FOR_SIGHTINGS = 0.9


cdef struct Tags:
    uint64_t upos
    uint64_t xpos
    uint64_t morph


cdef struct Entry:
    int32_t start  # of the form, in `chars`
    int32_t tags
    int32_t rule
    uint8_t length
    uint8_t shape
    uint8_t casings
    uint8_t frequency


cdef struct Group:
    int32_t start  # in `members`
    int32_t end
    int32_t n_words[<int>N_SHAPES]
    int32_t n_cased[<int>N_SHAPES][<int>N_CASINGS]


cdef struct Lemma:
    uint32_t upos_bits
    int32_t commonest_entry


cdef struct Candidate:
    uint64_t key
    int32_t rule
    float own_votes  # from the entries of the very form
    float other_votes


cdef struct Query:
    Text folded
    Tags tags
    int shape
    int first  # The form's own entries are those from `first` to `end`.
    int end
    float trust  # in them, from 0 to 1
    int n_groups
    const Group* groups[N_GROUPS]
    int n_candidates
    Candidate candidates[MAX_CANDIDATES]


@cython.final
cdef class LemmaFinder:
    """Never changes, so threads may share it. `LemmaTable` describes the arguments."""

    cdef Rules rules
    cdef vector[uint32_t] chars
    cdef vector[Tags] tags
    cdef vector[Entry] entries
    cdef int frequency_of_one
    cdef RowIndex form_index
    cdef vector[int32_t] first_entries
    cdef vector[int32_t] rule_uses
    cdef RowIndex group_index
    cdef vector[Group] groups
    cdef vector[int32_t] members
    cdef RowIndex lemma_index
    cdef vector[Lemma] lemmas

    def __cinit__(
        self, Rules rules not None, tag_ids, str letters not None, const int32_t[:, ::1] columns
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
        self.index_lemmas()
        self.index_groups()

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
        cdef int i, row
        cdef uint64_t key
        cdef const Entry* entry
        cdef vector[int32_t] last_form = vector[int32_t](self.rules.edits.size(), -1)
        self.rule_uses.resize(self.rules.edits.size())
        self.lemma_index.reserve(self.entries.size() // 2)
        for i in range(<int>self.entries.size()):
            entry = &self.entries[i]
            if last_form[entry.rule] != entry.start:
                last_form[entry.rule] = entry.start
                self.rule_uses[entry.rule] += 1
            key = self.lemma_key(entry.rule, self.form(entry))
            row = self.lemma_index.find(key)
            if row < 0:
                row = self.lemma_index.add(key)
                self.lemmas.push_back(Lemma(0, i))
            self.lemmas[row].upos_bits |= upos_bit(self.tags[entry.tags])
            if entry.frequency > self.entries[self.lemmas[row].commonest_entry].frequency:
                self.lemmas[row].commonest_entry = i
        return 0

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

    def find(self, str form not None, uint64_t upos, uint64_t xpos, uint64_t morph):
        """The tags are ids as a Doc holds them, with 0 for one that is missing."""
        cdef Spelling word, folded, lemma
        cdef Query query
        cdef int i
        if not 0 < len(form) <= MAX_LENGTH or form.isspace():
            return form
        read_word(form, &word)
        folded = word
        fold(&folded)
        query.folded, query.shape = text_of(&folded), shape_of(&word)
        query.tags = Tags(upos, xpos, morph)
        query.n_candidates = 0
        self.locate(&query)
        self.ask_own_entries(&query)
        if query.trust <= ANALOGY or (query.trust < 1 and query.n_candidates > 1):
            for i in range(query.n_groups):
                self.ask_neighbours(&query, query.groups[i], -1)
                self.ask_neighbours(&query, query.groups[i], 1)
        if query.n_candidates == 0:
            self.vote(&query, UNCHANGED, 0, 1)
        if query.n_candidates == 0:
            return form
        cdef Candidate* best = self.elect(&query)
        cdef Casing casing = self.choose_casing(&query, best)
        spell(&self.rules.edits[best.rule], casing, &word, &lemma)
        return to_string(&lemma)

    cdef void locate(self, Query* query) noexcept:
        """Find the form's place among the entries, and the groups that its tags belong to."""
        cdef int middle, level, row, low = 0, high = self.entries.size()
        row = self.form_index.find(hash_text(query.folded))
        if row >= 0:
            low = high = self.first_entries[row]
        while low < high:
            middle = (low + high) // 2
            if compare(self.form(&self.entries[middle]), query.folded) < 0:
                low = middle + 1
            else:
                high = middle
        query.first = query.end = low
        for high in range(low, <int>self.entries.size()):
            if compare(self.form(&self.entries[high]), query.folded) != 0:
                break
            query.end = high + 1
        query.n_groups = 0
        for level in range(N_LEVELS):
            if not has_level(query.tags, level):
                continue
            if query.n_groups == N_GROUPS or (level == ANY_TAGS and query.n_groups):
                break
            row = self.group_index.find(group_key(query.tags, level))
            if row >= 0:
                query.groups[query.n_groups] = &self.groups[row]
                query.n_groups += 1

    cdef void ask_own_entries(self, Query* query) noexcept:
        cdef int i
        cdef float likeness, sightings
        cdef const Entry* entry
        query.trust = 0
        for i in range(query.first, query.end):
            entry = &self.entries[i]
            likeness = self.likeness(query, entry)
            query.trust = max(query.trust, likeness)
            if entry.shape == query.shape:
                sightings = exp2f(PER_FREQUENCY * (entry.frequency - self.frequency_of_one))
                query.trust = max(query.trust, min(PER_SIGHTING * sightings, MOST_FOR_SIGHTINGS))
            self.vote(query, entry.rule, own_weight(likeness, entry), 0)

    cdef void ask_neighbours(self, Query* query, const Group* group, int step) noexcept:
        """Ask the nearest words on one side of the form."""
        cdef int32_t* members = self.members.data()
        cdef int32_t bound = query.end if step > 0 else query.first
        cdef int at = lower_bound(members + group.start, members + group.end, bound) - members
        cdef int shared, n_voters = 0
        cdef float weight
        cdef const Entry* entry
        if step < 0:
            at -= 1
        # Many rules will not fit the form.
        for _ in range(3 * N_NEIGHBOURS):
            if n_voters == N_NEIGHBOURS or not group.start <= at < group.end:
                break
            entry = &self.entries[members[at]]
            shared = shared_ending(self.form(entry), query.folded)
            at += step
            if shared == 0 and entry.rule != UNCHANGED:
                continue
            shared += self.rules.edits[entry.rule].old_inner.length
            weight = self.likeness(query, entry) * exp2f(PER_LETTER * min(shared, 16))
            if self.rule_uses[entry.rule] == 1:
                weight *= LONE_RULE
            if self.vote(query, entry.rule, 0, weight):
                n_voters += 1

    cdef bint vote(self, Query* query, int rule, float own, float other) noexcept:
        """Return whether the rule fits. Rules that give the same lemma share their votes."""
        cdef int i = 0
        cdef uint64_t key
        while i < query.n_candidates and query.candidates[i].rule != rule:
            i += 1
        if i == query.n_candidates:
            key = self.lemma_key(rule, query.folded)
            if key == 0:
                return False
            i = 0
            while i < query.n_candidates and query.candidates[i].key != key:
                i += 1
            if i == MAX_CANDIDATES:
                return True
            if i == query.n_candidates:
                query.candidates[i] = Candidate(key, rule, 0, 0)
                query.n_candidates += 1
        query.candidates[i].own_votes += own
        query.candidates[i].other_votes += other
        return True

    cdef Candidate* elect(self, Query* query) noexcept:
        cdef int i, row
        cdef float score, own_total = 1e-30, other_total = 1e-30, best_score = -1
        cdef Candidate* candidate
        cdef Candidate* best = &query.candidates[0]
        if query.n_candidates == 1:
            return best
        for i in range(query.n_candidates):
            candidate = &query.candidates[i]
            row = self.lemma_index.find(candidate.key)
            if row >= 0 and self.lemmas[row].upos_bits & upos_bit(query.tags):
                candidate.other_votes *= KNOWN_WITH_UPOS
            elif row >= 0:
                candidate.other_votes *= KNOWN_LEMMA
            own_total += candidate.own_votes
            other_total += candidate.other_votes
        for i in range(query.n_candidates):
            candidate = &query.candidates[i]
            score = query.trust * candidate.own_votes / own_total
            score += ANALOGY * candidate.other_votes / other_total
            if score > best_score:
                best, best_score = candidate, score
        return best

    cdef Casing choose_casing(self, const Query* query, Candidate* lemma) noexcept:
        """By the form's own entries, the lemma's commonest, and what is usual for such words.
        It may change the rule, since one for a whole word spells its capitals out."""
        cdef float scores[<int>N_CASINGS]
        cdef float weight, heaviest = 0
        cdef int i, casing, best = AS_FORM
        cdef const Entry* entry
        cdef const Group* group
        for casing in range(<int>N_CASINGS):
            scores[casing] = 0
            for i in range(query.n_groups):
                group = query.groups[i]
                weight = ANALOGY / (query.n_groups * (group.n_words[query.shape] + 1))
                scores[casing] += weight * group.n_cased[query.shape][casing]
        for i in range(query.first, query.end):
            entry = &self.entries[i]
            if entry.rule == lemma.rule or self.lemma_key(entry.rule, query.folded) == lemma.key:
                weight = own_weight(self.likeness(query, entry), entry)
                add_casings(scores, entry, query.trust * weight / lemma.own_votes)
                if weight > heaviest:
                    lemma.rule, heaviest = entry.rule, weight
        i = self.lemma_index.find(lemma.key) if heaviest == 0 else -1
        if i >= 0:
            entry = &self.entries[self.lemmas[i].commonest_entry]
            add_casings(scores, entry, ANALOGY * self.likeness(query, entry))
        for casing in range(<int>N_CASINGS):
            if scores[casing] > scores[best]:
                best = casing
        return <Casing>best

    cdef inline Text form(self, const Entry* entry) noexcept:
        return Text(self.chars.data() + entry.start, entry.length)

    cdef inline float likeness(self, const Query* query, const Entry* entry) noexcept:
        """1 if the tags and the capitals agree. A tag that one of the two lacks does not count."""
        cdef const Tags* tags = &self.tags[entry.tags]
        cdef float likeness = 1 if entry.shape == query.shape else OTHER_SHAPE
        if differ(tags.upos, query.tags.upos):
            likeness *= OTHER_UPOS
        if differ(tags.xpos, query.tags.xpos):
            likeness *= OTHER_XPOS
        if differ(tags.morph, query.tags.morph):
            likeness *= OTHER_MORPH
        return likeness

    cdef uint64_t lemma_key(self, int rule, Text folded) noexcept:
        """A hash of the lemma in lower case, or 0 if the rule does not fit."""
        cdef Spelling lemma
        cdef const Edit* edit = &self.rules.edits[rule]
        if not rewrite(edit, folded, folded, &lemma):
            return 0
        if edit.old_ending.length == folded.length:
            fold(&lemma)
        return hash_text(text_of(&lemma))


cdef inline uint64_t hash_text(Text text) noexcept:
    """Never 0."""
    cdef int i
    cdef uint64_t key = 1
    for i in range(text.length):
        key = combine(key, text.chars[i])
    return combine(key, text.length) | 1


cdef inline bint differ(uint64_t one, uint64_t other) noexcept:
    return one != other and one != 0 and other != 0


cdef inline float own_weight(float likeness, const Entry* entry) noexcept:
    """Squared, so that a form's rare reading wins when the tags point to it."""
    return likeness * likeness * exp2f(PER_FREQUENCY * entry.frequency)


cdef inline void add_casings(float* scores, const Entry* entry, float weight) noexcept:
    cdef int casing
    for casing in range(<int>N_CASINGS):
        if entry.casings >> casing & 1:
            scores[casing] += weight


cdef inline uint32_t upos_bit(Tags tags) noexcept:
    """spaCy numbers the UPOS tags in a row. Without one, any will do."""
    return <uint32_t>1 << (tags.upos & 31) if tags.upos else <uint32_t>-1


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


cdef inline int shared_ending(Text one, Text other) noexcept:
    cdef int n = 0, most = min(one.length, other.length)
    while n < most and one.chars[one.length - 1 - n] == other.chars[other.length - 1 - n]:
        n += 1
    return n


cdef inline int compare(Text one, Text other) noexcept:
    """The order of the reversed strings."""
    cdef int n = shared_ending(one, other)
    if n == one.length or n == other.length:
        return one.length - other.length
    return <int>one.chars[one.length - 1 - n] - <int>other.chars[other.length - 1 - n]
