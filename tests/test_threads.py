import threading

import pytest

from spacy_hanstholm._threads import run_ahead


@pytest.mark.parametrize("n_threads", [1, 3])
def test_items_come_back_in_order_each_with_its_own_error(n_threads):
    def job(item):
        if item % 7 == 3:
            raise KeyError(item)

    outcomes = []
    for item, finish in run_ahead(job, range(30), n_threads, lambda item: item % 10 == 0):
        try:
            finish()
            outcomes.append(item)
        except KeyError as error:
            outcomes.append(-error.args[0])
    assert outcomes == [-item if item % 7 == 3 else item for item in range(30)]


def test_a_large_item_is_left_to_the_callers_thread():
    threads = {}

    def job(item):
        threads[item] = threading.current_thread()

    for _, finish in run_ahead(job, ["small", "large"], 2, lambda item: item == "large"):
        finish()
    assert threads["large"] is threading.current_thread() is not threads["small"]
