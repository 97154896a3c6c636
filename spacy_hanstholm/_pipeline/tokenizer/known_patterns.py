"""The triggers of spaCy's own patterns, as `scripts/analyse_patterns.py` has written them.

Finding them would take a tenth of the time of the first 10,000 words. Any other pattern is analysed
when it is used.
"""

import base64
import hashlib
import json
import re
import zlib
from functools import cache
from pathlib import Path

FILE = Path(__file__).with_suffix(".json")


def name_of(regex: re.Pattern[str]) -> str:
    content = f"{regex.flags} {regex.pattern}".encode(errors="surrogatepass")
    return hashlib.sha256(content).hexdigest()[:24]


def known_table(regex: re.Pattern[str]) -> bytes | None:
    """What `trigger_table` gives, if the file has it."""
    packed = _packed_tables().get(name_of(regex))
    return None if packed is None else zlib.decompress(base64.b64decode(packed))


def pack(table: bytes) -> str:
    return base64.b64encode(zlib.compress(table, 9)).decode()


@cache
def _packed_tables() -> dict[str, str]:
    return json.loads(FILE.read_bytes())
