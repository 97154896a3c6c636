"""From a tagger's ranked labels, [word, task, rank], to each token's tags and distributions.

Tags are set on each Token. `Doc.from_array` decodes and hashes every morphology again, and for one
sentence its own set-up takes longer than this loop.
"""

cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from .._features.tokens cimport Tokens
from .._index cimport RowIndex, combine
from .._extensions.tables cimport UNSTAMPED, Packer, Ranks, Stamp

cdef enum:
    MAX_BUNDLES = 10_000


@cython.final
cdef class Tags:
    """The task that gives UPOS or XPOS. `ids` is by label, and has last the one for whitespace."""

    cdef int task
    cdef list ids
    cdef vector[uint64_t] numbers

    def __cinit__(self, int task, list ids not None):
        self.task, self.ids, self.numbers = task, ids, ids

    cdef Py_ssize_t best(self, const int32_t* labels, Py_ssize_t depth) except -1:
        """Of a word's labels, which are NULL for whitespace."""
        cdef Py_ssize_t label = len(self.ids) - 1 if labels == NULL else labels[self.task * depth]
        if not 0 <= label < len(self.ids):
            raise IndexError("no such label")
        return label


@cython.final
cdef class Bundles:
    """The MorphAnalysis, in one vocab, of each combination of labels that has come up."""

    cdef object vocab
    cdef RowIndex index
    cdef list analyses
    cdef vector[uint64_t] ids

    def __cinit__(self, vocab):
        self.vocab, self.index, self.analyses = vocab, RowIndex(), []


@cython.final
cdef class TagSetter:
    """`upos` and `xpos` are the arguments of `Tags`. `morph` has the tasks of the features, and
    what makes a MorphAnalysis from a vocab and their labels. Each may be None. `packers` is by
    extension."""

    cdef Tags upos, xpos
    cdef vector[int] features
    cdef vector[uint64_t] factors
    cdef object analyse
    cdef dict packers
    cdef Bundles bundles
    cdef int n_tasks

    def __cinit__(self, upos, xpos, morph, dict packers not None):
        self.packers = packers
        self.upos = upos and Tags(*upos)
        self.xpos = xpos and Tags(*xpos)
        if morph:
            self.features, self.analyse = morph
        for task in self.features:
            self.factors.push_back(combine(combine(1, task), 1) | 1)
        tasks = list(self.features) + [tags[0] for tags in (upos, xpos) if tags]
        if min(tasks, default=0) < 0:
            raise IndexError("no such task")
        self.n_tasks = max(tasks, default=-1) + 1

    def set_tags(
        self, Tokens tokens not None, docs, const int32_t[:, :, ::1] labels not None,
        const float[:, :, ::1] probs not None,
    ):
        """Set the tags, and return each extension's tables, one per Doc."""
        cdef vector[Stamp] stamps = vector[Stamp](tokens.word_of.size(), Stamp(0, UNSTAMPED, 0))
        cdef Py_ssize_t d, i, label, depth = labels.shape[2]
        cdef const int32_t* row
        cdef uint32_t pos = 0, tag = 0, morph = 0
        cdef Bundles bundles = None
        if labels.shape[0] != tokens.n_words or labels.shape[1] < self.n_tasks or depth < 1:
            raise IndexError("not one row per word")
        cdef Packer packer
        cdef Ranks ranks
        cdef dict tables = {}
        for extension, packer in self.packers.items():
            ranks, tables[extension] = packer.open_ranks(tokens, labels, probs), []
        for d in range(tokens.starts.size() - 1):
            doc = docs[d]
            if len(doc) != tokens.starts[d + 1] - tokens.starts[d]:
                raise ValueError("These are not the Docs that were tagged.")
            if self.analyse is not None:
                bundles = self.bundles_of(doc.vocab)
            each_token = iter(doc)
            for i in range(tokens.starts[d], tokens.starts[d + 1]):
                token = next(each_token)
                row = &labels[tokens.word_of[i], 0, 0] if tokens.word_of[i] >= 0 else NULL
                if self.upos is not None:
                    label = self.upos.best(row, depth)
                    token.pos, pos = self.upos.ids[label], self.upos.numbers[label]
                if self.xpos is not None:
                    label = self.xpos.best(row, depth)
                    token.tag, tag = self.xpos.ids[label], self.xpos.numbers[label]
                if bundles is not None:
                    label = self.bundle(bundles, row, depth)
                    token.morph, morph = bundles.analyses[label], bundles.ids[label]
                if row != NULL:
                    stamps[i] = Stamp(tag, pos, morph)
            # Now, while the Doc's labels are in the processor's cache.
            for extension, packer in self.packers.items():
                table = packer.pack_doc(tokens, d, ranks, stamps.data() + tokens.starts[d])
                (<list>tables[extension]).append(table)
        return tables

    cdef Bundles bundles_of(self, vocab):
        cdef Bundles bundles = self.bundles
        if bundles is None or bundles.vocab is not vocab or len(bundles.analyses) > MAX_BUNDLES:
            self.bundles = bundles = Bundles(vocab)
        return bundles

    cdef Py_ssize_t bundle(self, Bundles bundles, const int32_t* row, Py_ssize_t depth) except -1:
        """The number of a word's bundle. Whitespace has label 0, no value, for each feature."""
        cdef uint64_t key = 0
        cdef size_t t
        cdef int task
        for t in range(self.features.size() if row != NULL else 0):
            key += row[self.features[t] * depth] * self.factors[t]
        key = combine(0, key)
        cdef int found = bundles.index.find(key)
        if found >= 0 and bundles.index.keys[found] == key:
            return found
        labels = [row[task * depth] if row != NULL else 0 for task in self.features]
        analysis = self.analyse(bundles.vocab, labels)
        # Another thread may add bundles while `analyse` runs, but not after it.
        bundles.ids.push_back(analysis.key)
        bundles.analyses.append(analysis)
        return bundles.index.add(key)
