"""Small files, and ways to look at what was read from them."""

import io
import re
from pathlib import Path

from udtools.validator import Validator

from spacy_hanstholm._formats import WRITERS

INPUTS = Path(__file__).parent / "inputs"


def tabs(text):
    """Turn the two-space gaps of a readable sample into tabs."""
    return text.replace("  ", "\t")


CONLLU = tabs("""\
# newdoc id = d1
# sent_id = 1
# text = Zoë can't go.
1  Zoë  Zoë  PROPN  NNP  Number=Sing  4  nsubj  4:nsubj  _
2-3  can't  _  _  _  _  _  _  _  _
2  ca  can  AUX  MD  VerbForm=Fin  4  aux  4:aux  _
3  n't  not  PART  RB  _  4  advmod  4:advmod  _
4  go  go  VERB  VB  VerbForm=Inf  0  root  0:root  SpaceAfter=No
4.1  went  go  VERB  VBD  _  _  _  4:conj  _
5  .  .  PUNCT  .  _  4  punct  4:punct  _

# sent_id = 2
# text = # _ 10 000
1  #  #  SYM  NN  _  0  root  _  _
2  _  _  SYM  NFP  _  _  _  _  _
3  10 000  10 000  NUM  CD  _  1  _  _  Note=x

""")

BASIC = re.sub(r"\t\d:\w+\t", "\t_\t", re.sub(r"4\.1\t.*\n", "", CONLLU))
"""The same without enhanced dependencies."""

CONLLX = tabs("""\
1  Hunde  hund  N  NC  pl|indef  2  subj
2  gør  gø  V  VA  pres  0  TOP
3  .  .  X  XP  _  0  TOP

""")

HANSTHOLM = """\
1-nsubj:pass 's7-1|w dogs |p NOUN:0.75 VERB:0.25 |x NNS
-1-top 's7-2|w bark |p NOUN:0.25 VERB:0.75 |e a:-1.5 b:20
1-punct 's7-3|w <colon> |p .:0.5 | bias
#arc 1-0 -1-1
#span 0-1

"""


def conll(*heads):
    """A sentence of the words w1, w2, ... with these HEAD cells."""
    rows = [
        f"{i}\tw{i}\t_\tX\t_\t_\t{head}\t{'root' if head == 0 else 'dep'}\t_\t_\n"
        for i, head in enumerate(heads, 1)
    ]
    return "".join(rows) + "\n"


def written(name, sentences):
    out = io.StringIO()
    WRITERS[name](sentences, out)
    return out.getvalue()


def assert_valid(path):
    """Run the official validator at level 2."""
    log = io.StringIO()
    state = Validator(lang="ud", level=2, output=log).validate_files([str(path)])
    assert state.passed(), log.getvalue()
