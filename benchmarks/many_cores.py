"""Two cores against one, in each of the ways of docs/many-cores.md, and the memory of a worker.

Run it on an idle machine. DATA/en_text has files of plain text, one paragraph a line. It needs
Dask's `distributed`.
"""

import multiprocessing
import statistics
import warnings
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import common
import psutil
import spacy
from distributed import Client
from spacy.language import Language
from spacy.util import minibatch

from spacy_hanstholm import HanstholmWarning

WORDS_PER_ROUND = 400_000
TEXTS_PER_BATCH = 250
ONE_CORE = "one core"


@cache
def pipeline(n_threads: int = 1) -> Language:
    nlp = spacy.load("spacy_hanstholm")
    for name in "tagger", "parser", "ner":
        nlp.get_pipe(name).configure(n_threads=n_threads)
    return nlp


def count_people(texts: list[str], n_threads: int = 1, n_process: int = 1) -> Counter:
    docs = pipeline(n_threads).pipe(texts, n_process=n_process)
    return Counter(ent.text for doc in docs for ent in doc.ents if ent.label_ == "PERSON")


def own_memory(pids: Iterable[int]) -> str:
    """The memory that a process shares with no other."""
    sizes = (psutil.Process(pid).memory_full_info().uss for pid in pids)
    return f"{statistics.mean(sizes) / 1e6:.0f} MB"


def main() -> None:
    # Dask's workers must import the function by its module's name, which is not `__main__`.
    from many_cores import count_people, pipeline

    parser = common.arguments(__doc__, trains=False)
    parser.add_argument("--rounds", type=int, default=7)
    args = parser.parse_args()
    warnings.simplefilter("ignore", HanstholmWarning)
    texts = common.new_texts(args.data / "en_text")
    rounds = [common.take(texts, WORDS_PER_ROUND) for _ in range(args.rounds + 1)]
    batches = partial(minibatch, size=TEXTS_PER_BATCH)
    pipeline(1)
    with ProcessPoolExecutor(2) as pool:
        pool.submit(count_people, []).result()
        in_pool = [process.pid for process in multiprocessing.active_children()]
        with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as dask:
            contestants = {
                ONE_CORE: count_people,
                "a process pool": lambda some: pool.map(count_people, batches(some)),
                "Dask": lambda some: dask.gather(dask.map(count_people, list(batches(some)))),
                "`n_threads=2`": partial(count_people, n_threads=2),
            }
            times = common.race_on(contestants, rounds)
            in_dask = dask.run(lambda: psutil.Process().pid).values()
            memory = {"a process pool": own_memory(in_pool), "Dask": own_memory(in_dask)}
    rows = [
        [name, common.speed_up_with_range(times, name, ONE_CORE), memory.get(name, "")]
        for name in list(contestants)[1:]
    ]
    slow = {ONE_CORE: count_people, "processes": partial(count_people, n_process=2)}
    times = common.race_on(slow, [common.take(texts, WORDS_PER_ROUND // 2) for _ in range(4)])
    rows.append(["`n_process=2`", common.speed_up_with_range(times, "processes", ONE_CORE), ""])
    common.print_table(["two cores", "against one", "memory for each worker"], rows)


if __name__ == "__main__":
    main()
