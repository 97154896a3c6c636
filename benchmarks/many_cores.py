"""Two cores against one, in each of the ways of docs/many-cores.md, and the memory of a worker.

Run it on an idle machine. DATA/en_text has files of plain text, one paragraph a line. It needs
Dask's `distributed`.
"""

import gc
import multiprocessing
import os
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import common
import psutil
import spacy
from distributed import Client
from spacy.language import Language
from spacy.util import minibatch

WORDS_PER_ROUND = 400_000
WORDS_PER_CALL = 1_000_000
TEXTS_PER_BATCH = 250


@cache
def pipeline(n_threads: int = 1) -> Language:
    nlp = spacy.load("spacy_hanstholm")
    for name in "tagger", "parser", "ner":
        nlp.get_pipe(name).configure(n_threads=n_threads)
    return nlp


def count_people(texts: list[str], n_threads: int = 1) -> Counter:
    return people_in(pipeline(n_threads), texts)


def people_in(nlp: Language, texts: list[str], n_process: int = 1) -> Counter:
    docs = nlp.pipe(texts, n_process=n_process)
    return Counter(ent.text for doc in docs for ent in doc.ents if ent.label_ == "PERSON")


def own_memory(pids: Iterable[int]) -> str:
    """The memory that a process shares with no other."""
    sizes = (psutil.Process(pid).memory_full_info().uss for pid in pids)
    return f"{statistics.mean(sizes) / 1e6:.0f} MB"


def n_process_rows(data: Path, n_rounds: int) -> list[list[str]]:
    """Each call has a pipeline that was just loaded, and starts its own workers."""

    def seconds(some: list[str], n_process: int) -> tuple[float, float]:
        nlp = spacy.load("spacy_hanstholm")
        gc.collect()
        start, own_start = time.perf_counter(), time.process_time()
        people_in(nlp, some, n_process)
        return time.perf_counter() - start, time.process_time() - own_start

    texts, gains, shares = common.new_texts(data / "en_text"), [], []
    for _ in range(n_rounds):
        some = common.take(texts, WORDS_PER_CALL)
        (one, own_one), (two, own_two) = seconds(some, 1), seconds(some, 2)
        gains.append(one / two)
        shares.append(own_two / own_one)
    return [
        ["`n_process=2`", common.with_range(gains), ""],
        ["the main process's processor time then", common.with_range(shares), ""],
    ]


def main() -> None:
    # Dask's workers must import the function by its module's name, which is not `__main__`.
    from many_cores import count_people, pipeline

    parser = common.arguments(__doc__, trains=False)
    parser.add_argument("--rounds", type=int, default=7)
    args = parser.parse_args()
    batches = partial(minibatch, size=TEXTS_PER_BATCH)

    def gain(work: Callable[[list[str]], Iterable]) -> str:
        texts = common.new_texts(args.data / "en_text")
        rounds = [common.take(texts, WORDS_PER_ROUND) for _ in range(args.rounds + 1)]
        alone = spacy.load("spacy_hanstholm")  # It must not have met the text in an earlier race.
        times = common.race_on({"one": partial(people_in, alone), "two": work}, rounds)
        return common.speed_up_with_range(times, "two", "one")

    # One way at a time, since even an idle Dask cluster takes a share of the cores.
    rows = n_process_rows(args.data, args.rounds)
    pipeline(1)
    with ProcessPoolExecutor(2) as pool:
        ratio = gain(lambda some: pool.map(count_people, batches(some)))
        workers = [process.pid for process in multiprocessing.active_children()]
        rows.append(["a process pool", ratio, own_memory(workers)])
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as dask:
        ratio = gain(lambda some: dask.gather(dask.map(count_people, list(batches(some)))))
        rows.append(["Dask", ratio, own_memory(dask.run(os.getpid).values())])
    rows.append(["`n_threads=2`", gain(partial(count_people, n_threads=2)), ""])
    common.print_table(["two cores", "against one", "memory for each worker"], rows)


if __name__ == "__main__":
    main()
