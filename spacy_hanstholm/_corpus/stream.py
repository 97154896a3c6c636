"""A corpus that is kept on disk, and read in a new order for each pass."""

import pickle
import random
import tempfile
import zlib
from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from weakref import WeakKeyDictionary

import numpy
from spacy import attrs
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.vocab import Vocab

from .._errors import HanstholmError
from .._namespaces.gold import SILVER_KEY, is_held_out

# What a network assumes of a corpus whose size nobody knows. It sets how gently learning starts.
UNKNOWN_SIZE = 200_000
_SAMPLE_WORDS = 200_000
_WORDS_PER_STEP = 4_000
# Gold is repeated until it is about this share of the rest, but no more often than it can bear.
_GOLD_SHARE, _MOST_COPIES = 0.17, 3
_BATCHER = "spacy_hanstholm.batch_by_pass.v1"

_TAGS = [attrs.TAG, attrs.POS, attrs.MORPH]
_OTHERS = [attrs.LEMMA, attrs.ENT_IOB, attrs.ENT_TYPE, attrs.ENT_KB_ID, attrs.ENT_ID]
_TREE = [attrs.HEAD, attrs.DEP]
_COLUMNS = [attrs.ORTH, attrs.SPACY, attrs.SENT_START, *_TAGS, *_OTHERS, *_TREE]

# spaCy makes its reader anew for initializing and for training, with the same pipeline.
_streams: WeakKeyDictionary[Language, dict[object, "Stream"]] = WeakKeyDictionary()


class Stream:
    """Reference Docs in a temporary file. Iterating gives one pass of Examples."""

    def __init__(
        self,
        vocab: Vocab,
        references: Iterable[Doc],
        gold: Iterable[Doc] | None,
        make_input: Callable[[Doc], Doc],
    ) -> None:
        self._vocab = vocab
        self._make_input = make_input
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._ends = array("q", [0])
        # The gold comes first, so that a fault in it shows at once.
        n_gold_words = sum(self._write(doc, {}, is_held_out(doc)) for doc in gold or ())
        n_gold = len(self._ends) - 1
        marks = {} if gold is None else {SILVER_KEY: True}
        n_words = sum(self._write(doc, marks, False) for doc in references)
        copies = min(max(round(_GOLD_SHARE * n_words / max(n_gold_words, 1)), 1), _MOST_COPIES)
        self._order = numpy.append(
            numpy.arange(n_gold).repeat(copies - 1), range(len(self._ends) - 1)
        )
        self.n_words = n_words + copies * n_gold_words

    def _write(self, doc: Doc, marks: dict, hides_tags: bool) -> int:
        """The parser calibrates on held-out gold, whose tags the tagger must then not learn."""
        columns = doc.to_array(_COLUMNS).T
        if hides_tags:
            columns[3 : 3 + len(_TAGS)] = 0
        used = numpy.array(columns.any(axis=1))
        used[:3], used[-2:] = True, used[-2:].any()
        record = used.nonzero()[0].tolist(), columns[used].tobytes(), doc.user_data | marks
        try:
            self._ends.append(
                self._ends[-1] + self._file.write(zlib.compress(pickle.dumps(record), 1))
            )
        except OSError as error:
            raise HanstholmError(
                f"Cannot keep the corpus in {tempfile.gettempdir()}: {error.strerror}. It takes "
                "about 30 bytes a word. Name another folder in the variable TMPDIR."
            ) from None
        return len(doc)

    def _read(self, number: int) -> Example:
        self._file.seek(self._ends[number])
        data = self._file.read(self._ends[number + 1] - self._ends[number])
        used, values, user_data = pickle.loads(zlib.decompress(data))
        columns = numpy.frombuffer(values, dtype=numpy.uint64).reshape(len(used), -1)
        doc = Doc(self._vocab, columns[0].tolist(), (columns[1] != 0).tolist(), user_data=user_data)
        if used[3:]:
            doc.from_array([_COLUMNS[i] for i in used[3:]], columns[3:].T.copy())  # type: ignore[arg-type]
        # Last, because setting a tree replaces the boundaries by its own.
        doc.from_array([attrs.SENT_START], columns[2].copy())
        return Example(self._make_input(doc), doc)

    def __len__(self) -> int:
        return len(self._order)

    def __iter__(self) -> Iterator[Example]:
        # `spacy train` seeds the global generator.
        order = numpy.random.default_rng(random.getrandbits(64)).permutation(self._order)
        return map(self._read, order)

    def sample(self) -> list[Example]:
        return list(islice(self, len(self) * _SAMPLE_WORDS // self.n_words + 1))


def stream_for(nlp: Language, key: object, make: Callable[[], Stream], passes: int) -> Stream:
    """The stream that was made for this pipeline under this key, else a new one."""
    streams = _streams.setdefault(nlp, {})
    if key not in streams:
        streams[key] = make()
        if _is_streaming(nlp):
            _schedule(nlp.config["training"], streams[key].n_words, passes)
    return streams[key]


def _is_streaming(nlp: Language) -> bool:
    return nlp.config.get("training", {}).get("max_epochs") == -1


def _schedule(training: dict, n_words: int, passes: int) -> None:
    """With `max_epochs = -1` spaCy stops only after a number of steps, so work that number out.
    It reads these settings after it has initialized the pipeline."""
    if training["batcher"].get("@batchers") != _BATCHER:
        if not training["max_steps"]:
            raise HanstholmError(
                f"The reader can end training after {passes} passes only with the batcher "
                f"{_BATCHER}. Use that, or set `training.max_steps`."
            )
        return
    steps = training["eval_frequency"]
    steps = max(steps if isinstance(steps, int) else 1, n_words // _WORDS_PER_STEP)
    training["eval_frequency"] = training["batcher"]["steps"] = steps
    if passes and not 0 < training["max_steps"] < passes * steps:
        training["max_steps"] = passes * steps


def size_up(examples: list[Example], nlp: Language | None) -> tuple[list[Example], int | None]:
    """For `initialize`: Examples to find the labels in, and the words of a pass, if known.
    Of a streamed corpus, spaCy shows a component only the first 100."""
    if nlp is not None and _is_streaming(nlp):
        for stream in _streams.get(nlp, {}).values():
            return stream.sample(), stream.n_words
        if len(examples) == 100:
            return examples, None
    return examples, sum(len(example.predicted) for example in examples)
