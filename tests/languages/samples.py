"""The same few texts in each language that has a pipeline. A model wrote and labelled them."""

from typing import NamedTuple


class Sample(NamedTuple):
    """`sentence` has a subject, a verb, an object and a place, whose words are in `parts`.
    In `sentences`, a bar marks each boundary."""

    package: str
    peer: str
    sentence: str
    parts: str
    lemma: str
    roles: tuple[str, str]
    types: tuple[str, str]
    sentences: list[str]
    heading: str
    things: list[str]


_UD, _TYPES = ("nsubj", "obj"), ("PER", "LOC")
SAMPLES = {
    "en": Sample(
        "spacy_hanstholm",
        "en_core_web_sm",
        "Maria Schmidt signed the contract in London.",
        "Schmidt signed contract London",
        "sign",
        ("nsubj", "dobj"),
        ("PERSON", "GPE"),
        [
            "Dr. Lee came at noon. |Nobody else did.",
            "It costs 3.50 dollars, e.g. in town. |Is that much? |No, it is not!",
            "“We will come,” she said. |Then she left.",
        ],
        "Attendees",
        ["Milk", "Bread", "Tomatoes", "Invoice"],
    ),
    "de": Sample(
        "de_hanstholm",
        "de_core_news_sm",
        "Maria Schmidt unterschrieb den Vertrag in Berlin.",
        "Schmidt unterschrieb Vertrag Berlin",
        "unterschreiben",
        ("sb", "oa"),
        _TYPES,
        [
            "Dr. Weber kam am 3. Oktober. |Sonst kam niemand.",
            "Es kostet ca. 3,50 Euro, z. B. in der Stadt. |Ist das viel? |Nein, das ist es nicht!",
            "„Wir kommen morgen“, sagte sie. |Dann ging sie.",
            "bist du zu hause? |ich komme später.",
        ],
        "Teilnehmer",
        ["Milch", "Brot", "Tomaten", "Rechnung"],
    ),
    "es": Sample(
        "es_hanstholm",
        "es_core_news_md",
        "Maria Schmidt firmó el contrato en Madrid.",
        "Maria firmó contrato Madrid",
        "firmar",
        _UD,
        _TYPES,
        [
            "El Sr. García llegó a mediodía. |No vino nadie más.",
            "Cuesta 3,50 euros en la ciudad. |¿Es mucho? |¡No, no lo es!",
            "«Vendremos mañana», dijo ella. |Luego se fue.",
            "estás en casa? |yo llego tarde. |hablamos mañana.",
        ],
        "Asistentes",
        ["Leche", "Pan", "Tomates", "Factura"],
    ),
    "fr": Sample(
        "fr_hanstholm",
        "fr_core_news_md",
        "Maria Schmidt a signé le contrat à Paris.",
        "Maria signé contrat Paris",
        "signer",
        _UD,
        _TYPES,
        [
            "M. Dupont est arrivé à midi. |Personne d’autre n’est venu.",
            "Cela coûte 3,50 euros en ville. |Est-ce beaucoup ? |Non, pas du tout !",
            "« Nous viendrons demain », a-t-elle dit. |Puis elle est partie.",
        ],
        "Participants",
        ["Lait", "Pain", "Tomates", "Facture"],
    ),
    "pt": Sample(
        "pt_hanstholm",
        "pt_core_news_md",
        "Maria Schmidt assinou o contrato em Lisboa.",
        "Maria assinou contrato Lisboa",
        "assinar",
        _UD,
        _TYPES,
        [
            "O Sr. Costa chegou ao meio-dia. |Mais ninguém veio.",
            "Custa R$ 3,50 na cidade. |Isso é muito? |Não, não é!",
            "“Voltamos amanhã”, disse ela. |Depois foi embora.",
            "você está em casa? |eu chego tarde. |adorei o lugar!",
        ],
        "Participantes",
        ["Arroz", "Pão", "Tomates", "Fatura"],
    ),
}
