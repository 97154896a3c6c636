"""Runs a scorer on features that are already hashed: the thinc Model's forward and backward."""

cimport cython
from libc.stdint cimport int8_t, uint64_t
from libcpp.vector cimport vector

from .losses cimport differentiate
from .scorer cimport Scorer, Step

import numpy


@cython.final
cdef class Example:
    cdef vector[uint64_t] keys
    cdef vector[float] values, factors, sums
    cdef vector[int] rows, ids
    cdef vector[void*] pointers
    cdef Step step

    def __cinit__(self, Scorer scorer not None, features):
        if scorer.n_outputs == 0:
            raise ValueError("The model has no outputs: initialize it with Y.")
        for key, value in features:
            self.keys.push_back(key)
            self.values.push_back(value)
            self.rows.push_back(scorer.index.find(key))
        cdef int n = self.keys.size()
        self.ids = range(scorer.n_outputs)
        self.pointers.resize(n)
        self.factors.resize(n)
        self.sums.resize(2 * scorer.width)
        self.step = Step(
            n, self.keys.data(), self.values.data(), self.rows.data(), self.pointers.data(),
            self.factors.data(), self.sums.data(), self.sums.data() + scorer.width,
        )
        scorer.add_up(&self.step, 0, scorer.gather(&self.step, 0, n, 0), self.step.total)
        scorer.activate(&self.step)


def score_features(Scorer scorer not None, examples):
    cdef Example example
    cdef Py_ssize_t i
    scores = numpy.empty((len(examples), scorer.n_outputs), dtype=numpy.float32)
    cdef float[:, ::1] view = scores
    for i, features in enumerate(examples):
        example = Example(scorer, features)
        scorer.output(&example.step, example.ids.data(), scorer.n_outputs, &view[i, 0])
    return scores


def learn_features(Scorer scorer not None, examples, const float[:, ::1] gradient):
    cdef Example example
    cdef Py_ssize_t i
    if (gradient.shape[0], gradient.shape[1]) != (len(examples), scorer.n_outputs):
        raise ValueError("The gradient does not have the shape of the scores.")
    for i, features in enumerate(examples):
        example = Example(scorer, features)
        scorer.learn(&example.step, example.ids.data(), &gradient[i, 0], scorer.n_outputs)


def loss_and_gradient(Scorer scorer not None, const float[::1] scores, const int8_t[::1] good):
    """The scorer's own loss over one choice."""
    if not 0 < scores.shape[0] == good.shape[0]:
        raise ValueError("not one flag per score")
    gradient = numpy.empty(scores.shape[0], dtype=numpy.float32)
    cdef float[::1] view = gradient
    cdef const char* flags = <const char*>&good[0]
    return differentiate(scorer.loss, &scores[0], flags, scores.shape[0], &view[0]), gradient
