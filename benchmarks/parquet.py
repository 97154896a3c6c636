"""Writing Parquet beside writing CoNLL-U, and `to_arrow` beside the pipeline that makes its Docs.

Times are of the processor, and the contestants take turns on the same Docs.
DATA/en_text has files of plain text, one paragraph a line.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import common
import pyarrow as pa
import pyarrow.parquet as pq
import spacy

from spacy_hanstholm import to_arrow, to_conllu
from spacy_hanstholm._jobs.parse.job import write_docs


def processor_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def one_round(nlp: spacy.Language, texts: list[str], folder: Path) -> dict[str, float]:
    docs = []
    work = {
        "pipeline": lambda: docs.extend(nlp.pipe(texts)),
        "to_arrow": lambda: to_arrow(docs),
        "parquet": lambda: write_docs(docs, "parquet", str(folder / "out.parquet")),
        "conllu": lambda: (folder / "out.conllu").write_text(to_conllu(docs), "utf-8"),
    }
    return {name: processor_time(step) for name, step in work.items()}


def peak_memory(texts: list[str], copies: int, folder: Path) -> float:
    """Of `hanstholm parse` from Parquet to Parquet, with 2 kB of other data in each row."""
    schema = pa.schema({"text": pa.string(), "page": pa.string()})
    with pq.ParquetWriter(folder / "in.parquet", schema) as writer:
        for _ in range(copies):
            pages = [f"{n:>2000}" for n in range(len(texts))]
            writer.write_table(pa.table([texts, pages], schema=schema))
    files = folder / "in.parquet", "--output", folder / "out.parquet"
    return 1000 * common.run([*common.HANSTHOLM, "parse", *files]).gigabytes


def main() -> None:
    parser = common.arguments(__doc__, trains=False)
    parser.add_argument("--words", type=int, default=50_000, help="in each round")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    source, rows = common.new_texts(args.data / "en_text"), []
    with tempfile.TemporaryDirectory() as name:
        # First, since a child's peak is never below the size of its parent.
        texts = common.take(source, args.words)
        peaks = ([n * args.words, round(peak_memory(texts, n, Path(name)))] for n in (10, 40))
        common.print_table(["words", "peak MB"], peaks)
        nlp = spacy.load("spacy_hanstholm")
        for kind in "paragraphs", "sentences":
            rounds = []
            for _ in range(args.rounds + 1):
                texts = common.take(source, args.words)
                if kind == "sentences":  # Cut roughly, so that the pipeline meets them as new.
                    texts = [part for text in texts for part in text.split(". ")]
                rounds.append(one_round(nlp, texts, Path(name)))
            pairs = ("parquet", "conllu"), ("to_arrow", "pipeline")
            ratios = (common.with_range(t[a] / t[b] for t in rounds[1:]) for a, b in pairs)
            rows.append([kind, *ratios])
        common.print_table(["Docs", "Parquet / CoNLL-U", "to_arrow / pipeline"], rows)


if __name__ == "__main__":
    main()
