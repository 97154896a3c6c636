"""The forms that a walk labels without asking its network."""

cimport cython

from .._index import extend_index


@cython.final
cdef class KnownLabels:
    """`labels` is [form, task], and `sizes` has each task's number of labels. They hold at the
    start of a span, and after a word whose label in the first task is marked in `holds_after`."""

    def __cinit__(self, forms, labels, sizes, holds_after):
        if labels.shape != (len(forms), len(sizes)) or len(holds_after) != sizes[0]:
            raise IndexError("not one label per form and task")
        if ((labels < 0) | (labels >= sizes)).any():
            raise IndexError("no such label")
        self.index = RowIndex()
        extend_index(self.index, forms)
        self.labels, self.n_tasks = labels.ravel().tolist(), len(sizes)
        self.holds_after = holds_after
