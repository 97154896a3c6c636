"""The English entity recognizer beside spaCy's, on text that is not prose.

Tokens and sentences are predicted. A model wrote and labelled all the lines and lists here.
The weights were made with entity_examples.tsv in view, and entity_lines.tsv was kept aside. It
needs en_core_web_sm and en_core_web_lg.
"""

import argparse
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import common
import spacy
from spacy.language import Language

PIPELINES = "en_core_web_sm", "en_core_web_lg", "spacy_hanstholm"
FILES = "entity_examples.tsv", "entity_lines.tsv"
MARKED = re.compile(r"\[([^][|]+)\|([A-Z_]+)\]")
NAMES = """Emily Watts, Jacob Hill, Sarah Connolly, Derek Stone, Heather Young, Miles Porter,
José Quintero, Lucía Barrantes, João Teixeira, Ximena Huamán, Rafael Dos Anjos, Itzel Canché,
Annika Sjöberg, Pieter de Groot, Zsófia Kertész, Wojciech Zielak, Giulia Ferrante, Étienne Marchal,
Dmitri Volkonsky, Nino Beridze, Stavros Mavridis, Jelena Vukotić, Niamh O'Riordan, Eero Rautio,
Fatima Al-Rashid, Youssef Benkirane, Leila Farahani, Mehmet Karabulut, Avi Rosenblum,
Zainab Qureshi, Ngozi Ezeani, Kofi Amankwah, Sipho Ndlovu, Wanjiru Kamau, Tesfaye Alemu,
Aminata Diallo, Tendai Mutasa, Babajide Ogunleye, Moussa Traoré, Nomvula Khumalo, Ananya Raghavan,
Harpreet Sandhu, Sourav Mukherjee, Lakshmi Narayanan, Tanvir Hossain, Nuwan Jayasuriya, Wei Zhang,
Li Na, Xiuying Huang, Ka-wai Cheung, Yuki Nakashima, Kenta Morimoto, Ji-woo Seo, Tran Van Khoa,
Somchai Rattanakul, Siti Rahmawati, Maricel Dimaculangan, Batbayar Ganbold, Aroha Ngata,
Keanu Kealoha"""
PLACES = {
    "JSON": '{{"name": "{}", "plan": "pro"}}',
    "quotes": 'We have no record of "{}" in the system.',
    "a pipe table": "| 12 | {} | overdue |",
    "a tabbed row": "1043\t{}\tsettled",
    "a plain sentence": "Kindly pass the drawings on to {} before noon.",
}
THINGS = """tofu, tempeh, natto, bulgur, tzatziki, gochujang, ratatouille, shakshuka, burrata,
mochi, ceviche, dosa, fufu, harissa, bisoprolol, clopidogrel, apixaban, mirtazapine, pantoprazole,
semaglutide, vancomycin, ketamine, allopurinol, lamotrigine, tamsulosin, ivermectin, naloxone,
nginx, mariadb, neovim, podman, gunicorn, valgrind, inkscape, wireshark, mypy, openssl, keycloak,
logstash, minikube"""
THING_PLACES = "{} is what I asked for", "We talked about {} for a while.", "she blames {}"
LISTS = (
    "Red Panda, Snow Leopard, Otter, Bald Eagle, Giraffe, Sea Lion, Meerkat, Polar Bear",
    "Olive Oil, Brown Rice, Eggs, Greek Yogurt, Black Beans, Cheddar, Toilet Paper, Oat Milk",
    "Pad Thai, Beef Stew, Lasagna, Fish Tacos, Apple Pie, Onion Rings, Risotto, Club Sandwich",
    "Sleeping Bag, Tent, Bug Spray, Camp Stove, Head Lamp, Water Filter, Compass, Rain Poncho",
    "Navy Blue, Burnt Orange, Teal, Forest Green, Magenta, Hot Pink, Charcoal, Mustard Yellow",
)
BULLETS = "", "- ", "{}. "
SCORE_PLACES = "Rating: {}", "{} would recommend", "Passed {} tests.", "I rate it {}."


def items(listed: str) -> list[str]:
    return [item.strip() for item in listed.split(",")]


def read_lines(path: Path) -> Iterator[tuple[str, str, set[tuple[int, int, str]]]]:
    """Each line's kind, text and entities, which are marked as `[words|LABEL]`."""
    for line in path.read_text("utf-8").splitlines():
        kind, marked = line.split("\t")
        marked = marked.replace("\\n", "\n").replace("\\t", "\t")
        entities = set()
        for match in MARKED.finditer(marked):
            start = len(MARKED.sub(r"\1", marked[: match.start()]))
            entities.add((start, start + len(match[1]), match[2]))
        yield kind, MARKED.sub(r"\1", marked), entities


def wholly_right(nlp: Language, path: Path) -> dict[str, list[bool]]:
    by_kind = defaultdict(list)
    for kind, text, entities in read_lines(path):
        found = {(ent.start_char, ent.end_char, ent.label_) for ent in nlp(text).ents}
        by_kind[kind].append(found == entities)
    return by_kind


def people(nlp: Language, text: str) -> list[str]:
    return [ent.text for ent in nlp(text).ents if ent.label_ == "PERSON"]


def percent(values: list[bool]) -> float:
    return 100 * sum(values) / len(values)


def names_found(nlp: Language, place: str) -> float:
    return percent([name in people(nlp, place.format(name)) for name in items(NAMES)])


def things_called_people(nlp: Language) -> float:
    texts = (place.format(thing) for place in THING_PLACES for thing in items(THINGS))
    return percent([bool(people(nlp, text)) for text in texts])


def items_called_people(nlp: Language) -> float:
    found = []
    for listed, bullet in product(map(items, LISTS), BULLETS):
        text = "\n".join(bullet.format(n) + item for n, item in enumerate(listed, 1))
        names = " ".join(people(nlp, text)).split()
        found += [not set(item.split()).isdisjoint(names) for item in listed]
    return percent(found)


def scores_called_dates(nlp: Language) -> float:
    scores = [f"{n}/{most}" for most in (5, 10, 20) for n in range(1, most + 1)]
    docs = nlp.pipe(place.format(score) for place, score in product(SCORE_PLACES, scores))
    return percent([any(ent.label_ == "DATE" for ent in doc.ents) for doc in docs])


def rows(nlps: list[Language], files: list[Path], by_kind: bool) -> Iterator[list[Any]]:
    for path in files:
        results = [wholly_right(nlp, path) for nlp in nlps]
        totals = (percent(sum(result.values(), [])) for result in results)
        yield [f"lines of `{path.name}`, wholly right", *totals]
        for kind in results[0] if by_kind else ():
            yield [f"  {kind}", *(percent(result[kind]) for result in results)]
    for name, place in PLACES.items():
        yield [f"names found in {name}", *(names_found(nlp, place) for nlp in nlps)]
    yield ["foods, drugs and programs called people", *map(things_called_people, nlps)]
    yield ["things in lists, in Title Case, called people", *map(items_called_people, nlps)]
    yield ["scores such as 8/10 called dates", *map(scores_called_dates, nlps)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", type=Path, nargs="*", help="more files like entity_lines.tsv")
    parser.add_argument("--by-kind", action="store_true", help="a row for each kind of line")
    args = parser.parse_args()
    files = [*(Path(__file__).with_name(name) for name in FILES), *args.lines]
    nlps = [spacy.load(name) for name in PIPELINES]
    common.print_table(["%", *PIPELINES], rows(nlps, files, args.by_kind))


if __name__ == "__main__":
    main()
