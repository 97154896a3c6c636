"""Finds a lemma by analogy with the words of the training data.

This is memory-based learning (van den Bosch and Daelemans 1999, "Memory-based morphological
analysis"). The known forms are sorted from their last letter, so those that end like a word are
its neighbours. Each votes for what its own rule makes of the word: the more, the longer the shared
ending and the more alike the tags.
"""

cimport cython
from libc.math cimport exp2f
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.algorithm cimport lower_bound
from libcpp.vector cimport vector

from .index cimport (
    ANY_TAGS,
    N_LEVELS,
    UNCHANGED,
    Entry,
    Group,
    Lemma,
    Tags,
    WordIndex,
    shared_ending,
    upos_bit,
)
from .rules cimport (
    AS_FORM,
    AS_RULE,
    FIRST_CAPITAL,
    MAX_LENGTH,
    N_CASINGS,
    NO_CAPITALS,
    TITLE,
    Casing,
    Spelling,
    Letters,
    fold,
    read_word,
    shape_of,
    spell,
    text_of,
    to_string,
)

from spacy.parts_of_speech import IDS


cdef uint64_t NOUN = IDS["NOUN"], PROPN = IDS["PROPN"]

cdef enum:
    # The first two groups that hold any words are searched, to each side of the form.
    N_GROUPS = 2
    N_NEIGHBOURS = 8
    MAX_CANDIDATES = 16
    REGULAR_RULE = 40  # forms that have it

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
# A lexicon makes an unknown lemma so unlikely that one sighting is enough.
cdef float LEXICON_SIGHTINGS = 4


cdef struct Candidate:
    uint64_t key
    int32_t rule
    float own_votes  # from the entries of the very form
    float other_votes


cdef struct Query:
    Letters folded
    Tags tags
    int shape
    bint is_certain  # The tags are not to be doubted.
    int first  # The form's own entries are those from `first` to `end`.
    int end
    float trust  # in them, from 0 to 1
    float doubt  # of the tags, from 0 to 1, for the form's sightings under others
    bint has_upos  # An own entry has the query's UPOS.
    int n_groups
    const Group* groups[N_GROUPS]
    int n_candidates
    Candidate candidates[MAX_CANDIDATES]


@cython.final
cdef class LemmaFinder:
    """Never changes, so threads may share it.

    follows_tags: Tags that lead to a known lemma are believed, and so are those of a name. Without
        it, a common form keeps its usual lemma under any tags.
    mending_tags: For each row of tags, whether it marks a typo or an abbreviation. The lemma of
        such a word is for that form in that class alone.
    private_rules: For each rule, whether it is only for the forms that were seen with it.
    """

    cdef WordIndex index
    cdef bint follows_tags
    cdef vector[uint8_t] mending_tags
    cdef vector[uint8_t] private_rules

    def __cinit__(self, WordIndex index not None, bint follows_tags, mending_tags, private_rules):
        self.index, self.follows_tags = index, follows_tags
        self.mending_tags, self.private_rules = mending_tags, private_rules
        self.mending_tags.resize(index.tags.size())
        self.private_rules.resize(index.rules.edits.size())

    def knows(self, str form not None):
        """Whether the form was seen, with any tags and capitals."""
        cdef Spelling folded
        if len(form) > MAX_LENGTH:
            return False
        read_word(form, &folded)
        fold(&folded)
        first, end = self.index.entries_of(text_of(&folded))
        return first < end

    def find(
        self, str form not None, uint64_t upos, uint64_t xpos, uint64_t morph, bint is_certain=False
    ):
        """The tags are ids as a Doc holds them, with 0 for one that is missing. Unless they are
        certain, a known form may overrule them."""
        cdef Spelling word, folded, lemma
        cdef Query query, by_upos
        cdef Candidate* other
        if not 0 < len(form) <= MAX_LENGTH or form.isspace():
            return form
        read_word(form, &word)
        folded = word
        fold(&folded)
        query.folded, query.shape = text_of(&folded), shape_of(&word)
        query.tags = Tags(upos, xpos, morph)
        query.is_certain = is_certain or (self.follows_tags and upos == PROPN)
        query.first, query.end = self.index.entries_of(query.folded)
        cdef Query* asked = &query
        cdef Candidate* best = self.search(&query)
        if best == NULL:
            return form
        # With a lexicon, an unknown lemma is a sign that the word is another form of its class.
        if self.index.has_lexicon and upos and xpos and not query.is_certain:
            if query.trust <= ANALOGY and not self.is_known(best, upos):
                by_upos = query
                by_upos.tags = Tags(upos, 0, 0)
                other = self.search(&by_upos)
                if other and self.is_known(other, upos) and self.is_regular(&query, other):
                    asked, best = &by_upos, other
        cdef Casing casing = self.choose_casing(asked, best)
        spell(&self.index.rules.edits[best.rule], casing, &word, &lemma)
        return to_string(&lemma)

    cdef Candidate* search(self, Query* query) noexcept:
        """Collect the votes, and return the winner, or NULL if no rule fits."""
        cdef int i
        query.n_candidates = 0
        self.choose_groups(query)
        self.ask_own_entries(query)
        if not self.follows_tags:
            query.trust = max(query.trust, query.doubt)
        if query.trust <= ANALOGY or (query.trust < 1 and query.n_candidates > 1):
            for i in range(query.n_groups):
                self.ask_neighbours(query, query.groups[i], -1)
                self.ask_neighbours(query, query.groups[i], 1)
        if query.n_candidates == 0 and not self.vote(query, UNCHANGED, 0, 1):
            return NULL
        self.favour_known_lemmas(query)
        cdef Candidate* best = elect(query)
        if query.doubt > query.trust and not self.confirms_tags(query, best):
            query.trust = query.doubt
            return elect(query)
        return best

    cdef void choose_groups(self, Query* query) noexcept:
        cdef int level
        query.n_groups = 0
        for level in range(N_LEVELS):
            if query.n_groups == N_GROUPS or (level == ANY_TAGS and query.n_groups):
                break
            query.groups[query.n_groups] = self.index.group_of(query.tags, level)
            if query.groups[query.n_groups] != NULL:
                query.n_groups += 1

    cdef void ask_own_entries(self, Query* query) noexcept:
        cdef int i
        cdef float likeness, sightings
        cdef bint is_recased
        cdef const Entry* entry
        query.trust = query.doubt = 0
        query.has_upos = False
        for i in range(query.first, query.end):
            entry = &self.index.entries[i]
            likeness = self.own_likeness(query, entry)
            if likeness == 0:
                continue
            query.trust = max(query.trust, likeness)
            query.has_upos |= self.index.tags[entry.tags].upos == query.tags.upos
            # In other capitals, a short form is more likely an acronym.
            is_recased = self.follows_tags and entry.shape == NO_CAPITALS and entry.length > 3
            if entry.shape == query.shape or is_recased:
                sightings = exp2f(PER_FREQUENCY * (entry.frequency - self.index.frequency_of_one))
                if self.index.has_lexicon:
                    sightings += LEXICON_SIGHTINGS
                query.doubt = max(query.doubt, min(PER_SIGHTING * sightings, MOST_FOR_SIGHTINGS))
            self.vote(query, entry.rule, own_weight(likeness, entry), 0)
        if query.is_certain:
            query.doubt = 0

    cdef void ask_neighbours(self, Query* query, const Group* group, int step) noexcept:
        """Ask the nearest words on one side of the form."""
        cdef int32_t* members = self.index.members.data()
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
            entry = &self.index.entries[members[at]]
            shared = shared_ending(self.index.form(entry), query.folded)
            at += step
            if shared == 0 and entry.rule != UNCHANGED:
                continue
            if self.private_rules[entry.rule] or self.is_mended(entry):
                continue
            shared += self.index.rules.edits[entry.rule].old_inner.length
            weight = self.likeness(query, entry) * exp2f(PER_LETTER * min(shared, 16))
            if self.index.rule_uses[entry.rule] == 1:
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
            key = self.index.lemma_key(rule, query.folded)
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

    cdef void favour_known_lemmas(self, Query* query) noexcept:
        cdef int i
        cdef const Lemma* lemma
        if query.n_candidates == 1:
            return
        for i in range(query.n_candidates):
            lemma = self.index.lemma(query.candidates[i].key)
            if lemma and lemma.upos_bits & upos_bit(query.tags.upos):
                query.candidates[i].other_votes *= KNOWN_WITH_UPOS
            elif lemma:
                query.candidates[i].other_votes *= KNOWN_LEMMA

    cdef bint confirms_tags(self, const Query* query, const Candidate* best) noexcept:
        """Whether the tags lead to a known word, as they do in `to wound`. Another inflection of
        a known form is no such word: within one class, the form's own entries know better."""
        is_new_reading = best.rule == UNCHANGED or not query.has_upos
        return is_new_reading and self.is_known(best, query.tags.upos)

    cdef inline bint is_regular(self, const Query* query, const Candidate* candidate) noexcept:
        """Some rare rule makes a known word of almost any short one."""
        return query.folded.length > 3 and self.index.rule_uses[candidate.rule] >= REGULAR_RULE

    cdef inline bint is_known(self, const Candidate* candidate, uint64_t upos) noexcept:
        cdef const Lemma* lemma = self.index.lemma(candidate.key)
        return lemma != NULL and lemma.upos_bits & upos_bit(upos) != 0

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
            entry = &self.index.entries[i]
            if entry.rule != lemma.rule:
                if self.index.lemma_key(entry.rule, query.folded) != lemma.key:
                    continue
            weight = own_weight(self.own_likeness(query, entry), entry)
            if weight > 0:
                self.add_casings(query, scores, entry, query.trust * weight / lemma.own_votes)
            if weight > heaviest:
                lemma.rule, heaviest = entry.rule, weight
        cdef const Lemma* known = self.index.lemma(lemma.key) if heaviest == 0 else NULL
        if known and known.commonest_entry >= 0:
            entry = &self.index.entries[known.commonest_entry]
            self.add_casings(query, scores, entry, ANALOGY * self.likeness(query, entry))
        for casing in range(<int>N_CASINGS):
            if scores[casing] > scores[best]:
                best = casing
        return <Casing>best

    cdef void add_casings(
        self, const Query* query, float* scores, const Entry* entry, float weight
    ) noexcept:
        cdef int casing, casings = entry.casings
        # A common word that was seen in lower case has its lemma in lower case.
        if self.follows_tags and entry.shape == NO_CAPITALS and casings >> AS_RULE & 1:
            if query.tags.upos not in (0, PROPN):
                casings = 1 << AS_RULE
        if self.follows_tags and entry.shape == FIRST_CAPITAL and casings >> TITLE & 1:
            if query.tags.upos == PROPN and self.index.titled_names[query.shape] > 0:
                casings = 1 << TITLE
        for casing in range(<int>N_CASINGS):
            if casings >> casing & 1:
                scores[casing] += weight

    cdef inline bint is_mended(self, const Entry* entry) noexcept:
        return self.mending_tags[entry.tags] and entry.rule != UNCHANGED

    cdef float own_likeness(self, const Query* query, const Entry* entry) noexcept:
        """For an entry of the very form. It is 0 if the entry has no say."""
        cdef const Tags* tags = &self.index.tags[entry.tags]
        cdef bint is_other_class = (
            differ(tags.upos, query.tags.upos) or differ(tags.xpos, query.tags.xpos)
        )
        if is_other_class and (self.is_mended(entry) or self.private_rules[entry.rule]):
            return 0
        # A lone letter is mostly the name of something, as in `part b`.
        if entry.length == 1 and self.is_mended(entry) and query.tags.upos in (0, NOUN):
            if tags.morph != query.tags.morph:
                return 0
        if query.is_certain and differ(tags.upos, query.tags.upos):
            return OTHER_UPOS * self.likeness(query, entry)
        return self.likeness(query, entry)

    cdef inline float likeness(self, const Query* query, const Entry* entry) noexcept:
        """1 if the tags and the capitals agree. A tag that one of the two lacks does not count."""
        cdef const Tags* tags = &self.index.tags[entry.tags]
        cdef float likeness = 1 if entry.shape == query.shape else OTHER_SHAPE
        if differ(tags.upos, query.tags.upos):
            likeness *= OTHER_UPOS
        if differ(tags.xpos, query.tags.xpos):
            likeness *= OTHER_XPOS
        if differ(tags.morph, query.tags.morph):
            likeness *= OTHER_MORPH
        return likeness


cdef Candidate* elect(Query* query) noexcept:
    cdef int i
    cdef float score, own_total = 1e-30, other_total = 1e-30, best_score = -1
    cdef Candidate* best = &query.candidates[0]
    for i in range(query.n_candidates):
        own_total += query.candidates[i].own_votes
        other_total += query.candidates[i].other_votes
    for i in range(query.n_candidates):
        score = query.trust * query.candidates[i].own_votes / own_total
        score += ANALOGY * query.candidates[i].other_votes / other_total
        if score > best_score:
            best, best_score = &query.candidates[i], score
    return best


cdef inline bint differ(uint64_t one, uint64_t other) noexcept:
    return one != other and one != 0 and other != 0


cdef inline float own_weight(float likeness, const Entry* entry) noexcept:
    """Squared, so that a form's rare reading wins when the tags point to it."""
    return likeness * likeness * exp2f(PER_FREQUENCY * entry.frequency)
