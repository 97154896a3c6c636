"""Trees as one HTML page, drawn by displaCy."""

from collections.abc import Iterable
from html import escape
from typing import TextIO

from spacy.displacy.render import DependencyRenderer

from .._heads import ROOT_HEAD
from .messages import printable
from .sentence import Sentence
from .trees import check_tree

_START = """<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Dependency trees</title>
<style>
body { font-family: sans-serif; margin: 2rem; color: #000; background: #fff }
figure { margin: 0 0 3rem; overflow-x: auto }
figcaption { position: sticky; left: 0; margin-bottom: 0.5rem }
</style>
</head>
<body>
"""
_END = "</body>\n</html>\n"


def write_html(sentences: Iterable[Sentence], out: TextIO) -> None:
    """Write a page that needs no other file and has no script, a sentence at a time."""
    renderer = DependencyRenderer({"distance": 130, "word_spacing": 30})
    out.write(_START)
    for number, sentence in enumerate(sentences, 1):
        check_tree(sentence)
        # displaCy escapes a word, but not its tag or label.
        words = [
            {"text": printable(form), "tag": escape(printable(upos or xpos))}
            for form, upos, xpos in zip(sentence.forms, sentence.upos, sentence.xpos)
        ]
        arcs = [
            {
                "start": min(word, head),
                "end": max(word, head),
                "label": escape(printable(label)),
                "dir": "left" if word < head else "right",
            }
            for word, (head, label) in enumerate(zip(sentence.heads, sentence.labels))
            if head is not None and head != ROOT_HEAD
        ]
        caption = f'<figcaption dir="auto">{escape(printable(sentence.caption))}</figcaption>'
        drawing = renderer.render_svg(f"sentence-{number}", words, arcs)
        out.write(f"<figure>\n{caption}\n{drawing}\n</figure>\n")
    out.write(_END)
