"""Keeps the labels of a word's tasks to combinations that fit together.

The tasks are scored apart. Where their best labels were never seen together, the likeliest seen
combination takes their place. A rich morphology has more combinations than any treebank shows, so
an unseen one stays if each of its labels was seen in the word's *class*, which is its labels in the
tasks that give the part of speech.
"""

cimport cython
from libc.math cimport INFINITY

from .._index cimport combine

cdef float LEAD = 0.1  # of a label that was chosen for the others' sake, over its task's best


@cython.final
cdef class Combinations:
    """`rows` is [combination, task], with -1 for any label. `sizes` has each task's number of
    labels, and `classes` the tasks that make a word's class. An unseen combination must outscore
    every seen one by `margin`."""

    def __cinit__(self, rows, sizes, classes, float margin):
        cdef size_t first
        cdef int task, n_tasks = len(sizes)
        cdef uint64_t key
        if rows.shape[1:] != (n_tasks,) or not len(rows) or not set(classes) <= set(range(n_tasks)):
            raise IndexError("not one label per combination and task")
        if ((rows < -1) | (rows >= sizes)).any():
            raise IndexError("no such label")
        self.rows, self.classes, self.margin = rows.ravel().tolist(), classes, margin
        self.starts.push_back(0)
        for task in range(n_tasks):
            self.starts.push_back(self.starts.back() + sizes[task])
            self.factors.push_back(combine(combine(1, task), 1) | 1)
        self.seen, self.in_class = RowIndex(), RowIndex()
        for first in range(len(rows)):
            key = self.key_of(&self.rows[first * n_tasks], 1)
            if self.seen.find(key) < 0:
                self.seen.add(key)
            for task in range(n_tasks):
                key = self.class_key(&self.rows[first * n_tasks], 1, task)
                if self.in_class.find(key) < 0:
                    self.in_class.add(key)

    cdef inline uint64_t key_of(self, const int32_t* labels, int stride) noexcept nogil:
        cdef uint64_t key = 0
        cdef size_t task
        for task in range(self.factors.size()):
            key += labels[task * stride] * self.factors[task]
        return combine(1, key)

    cdef uint64_t class_key(self, const int32_t* labels, int stride, int task) noexcept nogil:
        cdef uint64_t key = combine(self.factors[task], labels[task * stride])
        for task in self.classes:
            key = combine(key, labels[task * stride])
        return key

    cdef bint fits(self, const int32_t* labels, int stride) noexcept nogil:
        cdef size_t task
        for task in range(self.factors.size()):
            if self.in_class.find(self.class_key(labels, stride, task)) < 0:
                return False
        return True

    cdef bint mend(
        self, float* scores, const int32_t* labels, int stride, float temperature
    ) noexcept nogil:
        """`labels[task * stride]` is the best of a task's scores, which have been divided by the
        temperature. If others must take their place, give those the lead and return True."""
        if self.seen.find(self.key_of(labels, stride)) >= 0:
            return False
        cdef size_t task, n_tasks = self.factors.size()
        cdef const int32_t* row = self.rows.data()
        cdef const int32_t* best = NULL
        cdef float* own
        cdef float loss, least = INFINITY
        while row < self.rows.data() + self.rows.size():
            loss, task = 0, 0
            while task < n_tasks and loss < least:
                own = scores + self.starts[task]
                if row[task] >= 0:
                    loss += own[labels[task * stride]] - own[row[task]]
                task += 1
            if loss < least:
                least, best = loss, row
            row += n_tasks
        if best == NULL or (least * temperature >= self.margin and self.fits(labels, stride)):
            return False
        for task in range(n_tasks):
            own = scores + self.starts[task]
            if best[task] >= 0 and best[task] != labels[task * stride]:
                own[best[task]] = own[labels[task * stride]] + LEAD / temperature
        return True
