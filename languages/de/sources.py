"""What the German pipeline is built from. There is no treebank: a pipeline's labels stand in."""

VECTORS = LABELLER = "de_core_news_lg"
LABELLED_WORDS = 800_000
LOCALES = ["de_DE", "de_AT", "de_CH"]
# For the layouts: keys of each kind of entity, and the frame of a letter.
WORDS = {
    "PER": "Name|Kunde|Kundin|Autor|Kontakt|Teilnehmer|Absender|Von|An|Ansprechpartner",
    "LOC": "Ort|Stadt|Land|Wohnort|Standort|Ziel",
    "ORG": "Firma|Unternehmen|Arbeitgeber|Hersteller|Verein",
    "greetings": "Hallo|Hi|Liebe|Lieber|Guten Tag|Guten Morgen|Danke|Sehr geehrte|Sehr geehrter",
    "titles": "Herr|Frau|Dr.|Frau Dr.|Herr Prof.",
    "closings": "Mit freundlichen Grüßen|Viele Grüße|Beste Grüße|Liebe Grüße|Gruß|Vielen Dank",
}
SYNTAX = {"passes": 5, "components.parser.agreement": "Case"}
