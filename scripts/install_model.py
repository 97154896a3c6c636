"""Installs Explosion's pipelines that the tests compare with, beside this Python's spaCy.

It keeps one that is there, or else tries `spacy download`, and then conda-forge's build if
micromamba is installed. The exit code is 1 if any is still missing.
"""

import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path
from urllib.request import urlopen

NAMES = "en_core_web_sm", "de_core_news_sm", "es_core_news_md", "fr_core_news_md", "pt_core_news_md"
VERSION = "3.8.0"


def succeeds(*command: str) -> bool:
    try:
        return subprocess.run(command, stdout=subprocess.DEVNULL, timeout=600).returncode == 0
    except subprocess.TimeoutExpired:
        return False


def download(name: str) -> bool:
    from spacy import about

    try:
        # Without a network, `spacy download` may wait for ever.
        urlopen(about.__compatibility__, timeout=5).close()
    except OSError:
        return False
    return succeeds(sys.executable, "-m", "spacy", "download", name)


def copy_from_conda_forge(name: str) -> bool:
    if shutil.which("micromamba") is None:
        return False
    with tempfile.TemporaryDirectory() as folder:
        prefix = Path(folder, "model")
        options = "--yes", "--quiet", "--no-deps", "--override-channels", "--channel=conda-forge"
        package = f"spacy-model-{name}={VERSION}"
        if not succeeds("micromamba", "create", *options, f"--prefix={prefix}", package):
            return False
        metadata = next(prefix.rglob(f"{name}-{VERSION}.dist-info"), None)
        if metadata is None:
            return False
        for source in metadata, metadata.with_name(name):
            target = Path(sysconfig.get_path("purelib"), source.name)
            shutil.copytree(source, target, dirs_exist_ok=True)
    return True


def main() -> int:
    missing = [n for n in NAMES if not (find_spec(n) or download(n) or copy_from_conda_forge(n))]
    for name in missing:
        print(f"Could not install {name}, by `spacy download` or by micromamba.", file=sys.stderr)
    return int(bool(missing))


if __name__ == "__main__":
    sys.exit(main())
