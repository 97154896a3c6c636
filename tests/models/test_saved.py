import numpy

from spacy_hanstholm._models import saved
from spacy_hanstholm._models.hidden import HiddenWeights

N_ROWS, N_FINE, WIDTH = 50, 10, 64


def weights():
    rng = numpy.random.default_rng(0)
    arrays = {
        "keys": rng.integers(0, 2**64, N_ROWS, numpy.uint64),
        "rows": rng.normal(0, 40, (N_ROWS, WIDTH)).clip(-127, 127).astype(numpy.int8),
        "scales": rng.uniform(0.001, 0.002, N_ROWS).astype(numpy.float32),
        "top": rng.normal(size=(3, WIDTH)),
        "bias": numpy.zeros(3),
    }
    return HiddenWeights(WIDTH, False, 1, arrays)


def real_rows(weights):
    arrays = weights.to_arrays()
    return arrays["rows"] * arrays["scales"][:, None]


def test_coarse_rows_stay_close_to_the_fine_ones():
    fine, coarse = real_rows(weights()), real_rows(saved.coarsen(weights(), N_FINE))
    assert (fine[:N_FINE] == coarse[:N_FINE]).all()
    errors = numpy.linalg.norm(fine - coarse, axis=1) / numpy.linalg.norm(fine, axis=1)
    assert errors[N_FINE:].min() > 0 and errors.max() < 0.55


def test_coarse_rows_are_saved_exactly_in_two_bits_a_weight():
    coarse = saved.coarsen(weights(), N_FINE)
    data = saved.to_data(coarse)
    assert len(data["rows"]) == N_FINE * WIDTH
    assert len(data["coarse"]) == (N_ROWS - N_FINE) * WIDTH // 4
    assert (real_rows(saved.from_data(data)) == real_rows(coarse)).all()
