"""Writes the triggers of the tokenizers' long patterns, for each language in `languages/`.

Run it when spaCy's patterns or `regex_prefilter.py` have changed.
"""

import json
from pathlib import Path

from spacy import util

from spacy_hanstholm._pipeline.tokenizer.known_patterns import FILE, name_of, pack
from spacy_hanstholm._pipeline.tokenizer.regex_prefilter import trigger_table


def main() -> None:
    tables = {}
    for file in sorted(Path(__file__).parents[1].glob("languages/*/writing.json")):
        rules = util.get_lang_class(file.parent.name).Defaults
        for regex in (
            util.compile_prefix_regex(rules.prefixes),
            util.compile_suffix_regex(rules.suffixes),
            util.compile_infix_regex(rules.infixes),
            rules.url_match.__self__,
        ):
            if table := trigger_table(regex):
                tables[name_of(regex)] = pack(table)
    FILE.write_text(json.dumps(tables, indent=0) + "\n", "utf-8")


if __name__ == "__main__":
    main()
