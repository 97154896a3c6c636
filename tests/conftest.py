import gc
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import spacy
from hypothesis import HealthCheck, settings
from spacy.tokens.underscore import Underscore

from spacy_hanstholm import _threads

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.helpers")


@pytest.fixture(scope="session")
def toy() -> Path:
    """The folder of the toy treebank."""
    return Path(__file__).parent.parent / "examples" / "toy"


@pytest.fixture(scope="session")
def data() -> Path:
    """The folder of real treebanks, which the repository does not hold."""
    folder = os.environ.get("HANSTHOLM_DATA")
    if not folder:
        pytest.skip("set HANSTHOLM_DATA to a folder of treebanks to run this test")
    return Path(folder)


@pytest.fixture(scope="session")
def spacy_english() -> Path:
    """The folder of en_core_web_sm, which `./run test` installs if it can."""
    if not spacy.util.is_package("en_core_web_sm"):
        if os.environ.get("HANSTHOLM_REQUIRE_MODEL"):
            pytest.fail("en_core_web_sm is not installed, and HANSTHOLM_REQUIRE_MODEL is set")
        pytest.skip("run `python -m spacy download en_core_web_sm` to run this test")
    return next(spacy.util.get_package_path("en_core_web_sm").glob("*/config.cfg")).parent


@pytest.fixture(scope="session")
def _our_extensions() -> None:
    spacy.blank("xx").add_pipe("hanstholm_parser")


@pytest.fixture
def extensions(_our_extensions):
    """Lets a test register Token extensions, or replace ours, without affecting the others."""
    before = dict(Underscore.token_extensions)
    yield
    Underscore.token_extensions.clear()
    Underscore.token_extensions.update(before)


@pytest.fixture
def shared_out(monkeypatch):
    """Collects what ran on another thread than the test's: "batches" and "sentences"."""
    kinds = set()

    class Recording(ThreadPoolExecutor):
        def submit(self, job, *args):
            def run():
                if threading.current_thread() is not threading.main_thread():
                    kinds.add("batches" if args else "sentences")
                return job(*args)

            return super().submit(run)

    monkeypatch.setattr(_threads, "ThreadPoolExecutor", Recording)
    return kinds


@pytest.fixture(scope="session", autouse=True)
def hears_ctrl_c():
    """A shell starts a background job with SIGINT ignored, so tests that send it would hang."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session", autouse=True)
def seldom_collects():
    """Shared pipelines are millions of objects, which Python would search again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)
