# Which words keep their sums between batches. A word is known by a name: a hash of its features.
#
# A name has a bucket of a few places, and gets one when it comes twice with no other stranger in
# between. A place gains credit when it is used, and loses some to strangers, so the table comes
# to hold the commonest words, and follows the text when that changes.

from libc.stdint cimport int16_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from .._memory cimport prefetch

cdef enum:
    PLACES = 4
    MOST_CREDIT = 15
    MOST_BUCKETS = 1 << 12
    TRIAL = 1 << 12  # words after which the table is judged
    REST = 15 * TRIAL  # words that go past it if it has failed


cdef struct Place:
    uint16_t number  # of its room for sums; 0 until it has one
    uint16_t credit
    uint16_t users   # those who hold the address of its sums, which must stay till they are done


# One cache line.
cdef struct Bucket:
    uint64_t names[PLACES]
    Place places[PLACES]
    uint32_t stranger  # the low bits of the last name that had no place
    uint32_t turn


cdef struct WordCache:
    Bucket* buckets
    size_t n_buckets
    int16_t* sums  # rooms are given out in order, so only as much memory is touched as is used
    int n_rooms
    int n_asked  # in this trial; negative during a rest
    int n_found


cdef inline size_t count_buckets(size_t n_bytes, size_t stride) noexcept nogil:
    """How many go with that much memory for sums, of which each word has `stride`."""
    return min(n_bytes // (PLACES * stride * sizeof(int16_t) + 1) + 1, <size_t>MOST_BUCKETS)


cdef inline size_t memory_for(size_t n_buckets, size_t stride) noexcept nogil:
    return n_buckets * sizeof(Bucket) + (n_buckets * PLACES + 1) * stride * sizeof(int16_t)


cdef inline void set_up(WordCache* table, void* memory, size_t n_buckets) noexcept nogil:
    cdef Bucket* buckets = <Bucket*>memory
    table[0] = WordCache(buckets, n_buckets, <int16_t*>(buckets + n_buckets), 0, 0, 0)
    memset(memory, 0, n_buckets * sizeof(Bucket))


cdef inline bint is_worth_asking(WordCache* table, int n_words) noexcept nogil:
    """Words that come with a tagger's probabilities seldom repeat, and naming them takes time."""
    if table.n_asked >= TRIAL:
        table.n_asked = -REST if table.n_found < TRIAL // 5 else 0
        table.n_found = 0
    table.n_asked += n_words
    return table.n_asked > 0


cdef inline Bucket* bucket_of(WordCache* table, uint64_t name) noexcept nogil:
    return table.buckets + ((name >> 32) * table.n_buckets >> 32)


cdef inline void expect(WordCache* table, uint64_t name) noexcept nogil:
    """Start fetching what `find` will need."""
    prefetch(bucket_of(table, name))


cdef inline Place* find(WordCache* table, uint64_t name) noexcept nogil:
    """NULL for a stranger. A name must not be 0."""
    cdef Bucket* bucket = bucket_of(table, name)
    cdef int i, found = -1
    for i in range(PLACES):
        found = i if bucket.names[i] == name else found
    if found < 0:
        return NULL
    cdef Place* place = &bucket.places[found]
    table.n_found += 1
    place.credit = min(place.credit + 1, <int>MOST_CREDIT)
    return place


cdef inline Place* admit(WordCache* table, uint64_t name) noexcept nogil:
    """Note a stranger. If it gets a place, the caller must fill that with its sums."""
    cdef Bucket* bucket = bucket_of(table, name)
    cdef Place* place = &bucket.places[bucket.turn % PLACES]
    cdef int i
    place.credit = max(place.credit - 1, 0)
    bucket.turn += 1
    if bucket.stranger != <uint32_t>name:
        bucket.stranger = <uint32_t>name
        return NULL
    for i in range(PLACES):
        place = &bucket.places[i]
        if place.credit == 0 and place.users == 0:
            if place.number == 0:
                table.n_rooms += 1
                place.number = table.n_rooms
            bucket.names[i], place.credit = name, 2
            return place
    return NULL
