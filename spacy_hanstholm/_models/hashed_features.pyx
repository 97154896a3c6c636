"""Runs a network on features that are already hashed: the thinc Model's forward and backward."""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from .network cimport Network, Activations

import numpy


@cython.final
cdef class FeatureList:
    cdef vector[uint64_t] keys
    cdef vector[float] values, factors, sums
    cdef vector[int] rows, ids
    cdef vector[void*] pointers
    cdef Activations step

    def __cinit__(self, Network network not None, features):
        if network.n_outputs == 0:
            raise ValueError("The model has no outputs: initialize it with Y.")
        for key, value in features:
            self.keys.push_back(key)
            self.values.push_back(value)
            self.rows.push_back(network.index.find(key))
        cdef int n = self.keys.size()
        self.ids = range(network.n_outputs)
        self.pointers.resize(n)
        self.factors.resize(n)
        self.sums.resize(2 * network.width)
        self.step = Activations(
            n, self.keys.data(), self.values.data(), self.rows.data(), self.pointers.data(),
            self.factors.data(), self.sums.data(), self.sums.data() + network.width,
        )
        network.add_up(&self.step, 0, network.gather(&self.step, 0, n, 0), self.step.total)
        network.activate(&self.step)


def score_features(Network network not None, examples):
    cdef FeatureList example
    cdef Py_ssize_t i
    scores = numpy.empty((len(examples), network.n_outputs), dtype=numpy.float32)
    cdef float[:, ::1] view = scores
    for i, features in enumerate(examples):
        example = FeatureList(network, features)
        network.output(&example.step, example.ids.data(), network.n_outputs, &view[i, 0])
    return scores


def learn_features(Network network not None, examples, const float[:, ::1] gradient):
    cdef FeatureList example
    cdef Py_ssize_t i
    if (gradient.shape[0], gradient.shape[1]) != (len(examples), network.n_outputs):
        raise ValueError("The gradient does not have the shape of the scores.")
    for i, features in enumerate(examples):
        example = FeatureList(network, features)
        network.learn(&example.step, example.ids.data(), &gradient[i, 0], network.n_outputs)
