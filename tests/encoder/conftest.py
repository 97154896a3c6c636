import pytest

from ..cli.conftest import run  # noqa: F401

tiny = pytest.importorskip("tests.encoder.tiny", reason="the extra `teacher` is not installed")


@pytest.fixture(scope="package", autouse=True)
def own_cache(tmp_path_factory):
    """The converted encoders go here, in other processes too."""
    from huggingface_hub.utils import _cache_assets

    folder = str(tmp_path_factory.mktemp("assets"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HF_ASSETS_CACHE", folder)
        patch.setattr(_cache_assets, "HF_ASSETS_CACHE", folder)
        yield folder


@pytest.fixture(scope="package")
def encoder(tmp_path_factory):
    return tiny.build(tmp_path_factory.mktemp("encoder"))
