import json
from pathlib import Path

import pytest
import spacy
from spacy.tokens import Doc

from spacy_hanstholm._formats import Reader

from .conftest import rows


@pytest.mark.parametrize("name", ["dev.hanstholm", "dev.spacy"])
def test_words_tags_and_trees_come_back(run, toy, name):
    run("convert", toy / "dev.conllu", name)
    back = rows(run("convert", name, "-f", "conllu").out)
    gold = rows((toy / "dev.conllu").read_text())
    assert [(row[1], *row[3:8]) for row in back] == [(row[1], *row[3:8]) for row in gold]


@pytest.mark.parametrize("name", ["out.hanstholm", "out.spacy"])
def test_a_model_adds_its_distributions_to_the_files_own_trees(run, model, name):
    Path("in").write_text(
        "1\tThe\t_\tX\tZZ\t_\t0\troot\t_\t_\n2\tzebra\t_\tX\tZZ\t_\t1\todd\t_\t_\n"
    )
    run("convert", "in", "-m", model, "-o", name)
    (sentence,) = Reader().sentences(name)
    nlp = spacy.load(model)
    token = nlp(Doc(nlp.vocab, ["The", "zebra"]))[1]
    assert (sentence.heads, sentence.labels) == ([-1, 0], ["root", "odd"])
    assert dict(sentence.namespaces["p"][1]) == pytest.approx(token._.pos_probs)
    assert dict(sentence.namespaces["x"][1]) == pytest.approx(token._.tag_probs)


def test_it_needs_a_format_and_a_treebank(run, toy):
    assert "--format" in run("convert", toy / "dev.conllu", code=2).err
    Path("prose").write_text("Just words.")
    assert "raw text" in run("convert", "prose", "out.conllu", code=1).err
    assert not Path("out.conllu").exists()


def test_a_records_id_and_spacing_come_back_from_conllu(run):
    texts = ["\t I can't  see Anna\nBerg.\n\n" + "It rains. " * 25 + "Yes.\r\n", "  don't\xa0go"]
    records = [{"id": f"r {n}", "text": text} for n, text in enumerate(texts)]
    Path("a.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))
    run("parse", "a.jsonl", "--ner", "-o", "a.conllu")
    conllu = Path("a.conllu").read_text()
    assert "1-2\tdon't\t_\t_\t_\t_\t_\t_\t_\tSpacesAfter=\\u00A0|SpacesBefore=\\s\\s\n" in conllu
    lines = list(map(json.loads, run("convert", "a.conllu", "-f", "jsonl").out.splitlines()))
    assert [{key: line[key] for key in ("id", "text")} for line in lines] == records
    doc = Doc(spacy.blank("en").vocab).from_json(lines[0])
    assert doc.ents[0].text == "Anna\nBerg" and doc[1].head.text == "see"
