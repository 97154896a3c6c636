import pickle
import re
from functools import cache

import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.attrs import IDX, NORM, ORTH, SHAPE, SPACY
from spacy.lang.en import lex_attrs as english
from spacy.tokenizer import Tokenizer

from spacy_hanstholm._pipeline.tokenizer import guard, regex_prefilter, speed_up_tokenizer
from spacy_hanstholm._pipeline.tokenizer.guard import guarded
from spacy_hanstholm._pipeline.tokenizer.known_patterns import known_table
from spacy_hanstholm._pipeline.tokenizer.regex_prefilter import trigger_table

PATTERNS = "prefix_search", "suffix_search", "infix_finditer", "url_match"
PIECES = [
    *"aesSkmBéßİяЖक本10²..,'’-–—:)(/@$%°+…\"«?😍\u0301",
    *["word", "Word", "km", "US$", "n't", "e.g.", "http://", ".com", "l'", "-t-il", "z.B."],
    *[" ", " ", " ", "\n", "\u00a0"],
]
TEXT = "Don't pay US$5 (or 10km/h), see e.g. www.example.com/a-b... well-known:) Zoë's 😍!\n"
# So many that each guard has stopped waiting, and has analysed its pattern.
NEW_WORDS = " ".join(f"word{number}x" for number in range(3000))


def tokens(nlp, text):
    return nlp.make_doc(text).to_array([ORTH, NORM, IDX, SPACY]).tolist()


def fast(lang="en"):
    nlp = spacy.blank(lang)
    speed_up_tokenizer(nlp)
    return nlp


spacys = cache(spacy.blank)


def is_fast(nlp):
    kinds = {type(getattr(nlp.tokenizer, name)).__name__ for name in PATTERNS}
    kinds.add(type(nlp.vocab.lex_attr_getters[SHAPE]).__name__)
    return kinds == {"Guard", "Shape"} and nlp.tokenizer.max_cache_size == 100_000


@pytest.mark.parametrize("lang", ["en", "de", "ru", "hi", "ca", "xx"])
def test_the_tokens_are_spacys(lang):
    nlp = fast(lang)
    assert is_fast(nlp)
    nlp(NEW_WORDS)

    @settings(max_examples=60)
    @given(st.lists(st.sampled_from(PIECES), min_size=10, max_size=80).map("".join))
    def check(text):
        assert tokens(nlp, text) == tokens(spacys(lang), text)

    check()


ATOMS = [*"abA-é😍.^$", r"\.", r"\b", r"\d", r"\n", "[ab]", "[^a]", "[.-]", r"[a\d]", "[😀-🙏]"]
LOOKBEHINDS = ["(?<=a)", "(?<=[.-]b)", "(?<!a)", "(?<=(?=b-).)"]
FORMS = ["{}{}", "{}{}", "{}{}", "(?:{}|{})", "(?={}){}", "(?!{}){}", "(?i:{}){}", "(?-i:{}){}"]
FORMS += ["(?:{})" + count + "{}" for count in ("?", "*", "+", "+?", "{{2}}", "{{0,2}}")]
expressions = st.recursive(
    st.sampled_from(ATOMS + LOOKBEHINDS),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=6,
)


@settings(max_examples=400)
@given(
    expressions,
    st.sampled_from([0, 0, re.IGNORECASE, re.MULTILINE]),
    st.lists(st.text("aabbAB-.1éÉ😍 \n", max_size=8), min_size=8, max_size=8),
)
def test_a_guard_finds_what_its_pattern_finds(expression, flags, texts):
    regex = re.compile(expression, flags)
    for text in texts:
        for method in regex.search, regex.match:
            assert repr(guarded(method)(text)) == repr(method(text))
        assert repr([*guarded(regex.finditer)(text)]) == repr([*regex.finditer(text)])


def test_a_match_can_start_far_before_its_trigger():
    text = "a" * 300 + "!"
    for expression in "[a-z]+!", "[a-z]{300}!", r"(a+)\1!":
        assert guarded(re.compile(expression).search)(text).span() == (0, 301)
    assert guarded(re.compile("a!").search)("a! a!", 1).span() == (3, 5)


def test_a_long_pattern_is_analysed_only_once_it_is_much_used(monkeypatch):
    analysed = []
    monkeypatch.setattr(guard, "trigger_table", lambda regex: analysed.append(regex))
    regex = re.compile("|".join(f"{number}!" for number in range(400)))
    search = guarded(regex.search)
    assert search("a 7!").span() == (2, 4) and not analysed
    assert all(search("a 7!") and not search("a") for _ in range(3000))
    assert analysed == [regex]


def test_the_shipped_triggers_are_those_that_the_analysis_finds():
    """If not, run scripts/analyse_patterns.py."""
    tokenizers = [spacys(lang).tokenizer for lang in ("en", "de", "xx")]
    for regex in (getattr(each, name).__self__ for each in tokenizers for name in PATTERNS):
        assert known_table(regex) == trigger_table(regex)
        assert known_table(re.compile(regex.pattern + "|x", regex.flags)) is None
        assert known_table(re.compile(regex.pattern, regex.flags ^ re.IGNORECASE)) is None


def test_no_letter_is_a_trigger_for_english():
    for name in PATTERNS:
        table = trigger_table(getattr(spacys("en").tokenizer, name).__self__)
        assert table[ord(".")]
        assert not any(table[ord(letter)] for letter in "abcdefghijklmnopqrstuvwxyzASUéя")


def customize(nlp):
    nlp.tokenizer.add_special_case("gimme", [{"ORTH": "gim", "NORM": "give"}, {"ORTH": "me"}])
    nlp.tokenizer.suffix_search = re.compile(r"ing$|[.!]$").search
    nlp.tokenizer.token_match = re.compile(r"#\w+").match
    nlp.tokenizer.prefix_search = lambda text: re.match("un", text)
    nlp.tokenizer.faster_heuristics = False


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_users_rules_hold(when):
    nlp, text = spacy.blank("en"), "gimme unending #sing!"
    if when == "after":
        speed_up_tokenizer(nlp)
    nlp(text)
    customize(nlp)
    speed_up_tokenizer(nlp)
    assert [token.norm_ for token in nlp(text)] == ["give", "me", "un", "end", "ing", "#sing!"]
    assert not nlp.tokenizer.faster_heuristics


def test_other_tokenizers_are_left_alone():
    class Own(Tokenizer):
        pass

    nlp = spacy.blank("en")
    for tokenizer in Own(nlp.vocab), spacy.blank("zh").tokenizer, fast().tokenizer:
        nlp.tokenizer = tokenizer
        speed_up_tokenizer(nlp)
        assert nlp.tokenizer is tokenizer
        assert nlp.config["nlp"]["tokenizer"] == {"@tokenizers": "spacy.Tokenizer.v1"}


def test_the_gain_survives_saving_and_pickling(tmp_path):
    nlp = fast()
    assert nlp.tokenizer.to_bytes(exclude=["vocab"]) == spacys("en").tokenizer.to_bytes(
        exclude=["vocab"]
    )
    nlp.tokenizer.add_special_case("pay", [{"ORTH": "p"}, {"ORTH": "ay"}])
    nlp.to_disk(tmp_path)
    from_bytes = spacy.util.load_model_from_config(nlp.config).from_bytes(nlp.to_bytes())
    for copy in spacy.load(tmp_path), from_bytes, pickle.loads(pickle.dumps(nlp)):
        assert is_fast(copy)
        assert tokens(copy, TEXT) == tokens(nlp, TEXT) != tokens(spacys("en"), TEXT)


def test_other_processes_give_the_same_tokens():
    docs = fast().pipe([TEXT] * 2, n_process=2, batch_size=1)
    assert [[t.text for t in doc] for doc in docs] == [[t.text for t in spacys("en")(TEXT)]] * 2


def test_a_memory_zone_leaves_nothing_behind():
    nlp, late = fast(), spacy.blank("en")
    n_strings = len(nlp.vocab.strings)
    for _ in range(2):
        with nlp.memory_zone(), late.memory_zone():
            speed_up_tokenizer(late)
            assert tokens(nlp, TEXT) == tokens(late, TEXT) == tokens(spacys("en"), TEXT)
        assert len(nlp.vocab.strings) == n_strings
    assert tokens(nlp, TEXT) == tokens(late, TEXT) == tokens(spacys("en"), TEXT)


def test_new_words_get_the_attributes_that_spacy_gives_them():
    ours, theirs = fast().vocab.lex_attr_getters, spacys("en").vocab.lex_attr_getters

    def check(text):
        assert {a: get(text) for a, get in ours.items()} == {a: theirs[a](text) for a in theirs}

    given(st.text(min_size=1) | st.text(st.characters(categories=["L"]), min_size=1))(check)()
    for text in *PIECES, "x" * 99, "xX" * 49 + "ǅ", "x" * 100, "AAAAAaaaaaB", "a@b.cc", "www.a":
        check(text)


def test_a_users_attribute_stays_and_a_pickled_doc_needs_only_spacy():
    nlp = spacy.blank("en")
    nlp.vocab.lex_attr_getters[SHAPE] = str.swapcase
    speed_up_tokenizer(nlp)
    assert nlp("Zebra")[0].shape_ == "zEBRA"
    assert b"hanstholm" not in pickle.dumps(nlp("Zebra"))


def test_a_guard_passes_any_arguments_on():
    search = guarded(re.compile("a!").search)
    assert search("a! a!", pos=1).span() == search(string="a! a!", pos=1, endpos=5).span() == (3, 5)
    with pytest.raises(TypeError, match="bytes-like"):
        search(b"a!")


def test_a_pattern_that_cannot_be_analysed_runs_unguarded(monkeypatch):
    for parser in "no_such_module", "json":
        monkeypatch.setattr(regex_prefilter, "_PARSER", parser)
        search = re.compile(f"{parser}!").search
        assert guarded(search) is search


def test_norms_and_number_words_follow_their_tables(spacy_english, tmp_path):
    nlp = spacy.load(spacy_english, enable=["attribute_ruler"], exclude=["ner", "parser"])
    speed_up_tokenizer(nlp)
    nlp.to_disk(tmp_path)
    nlp = spacy.load(tmp_path)
    assert type(nlp.vocab.lex_attr_getters[NORM]).__name__ == "Lookups"
    nlp.vocab.lookups.get_table("lexeme_norm")["Zorbs"] = "orbs"
    doc = nlp.make_doc("Zorbs colour Colour ” Twelve FIFTH 5th")
    assert [token.norm_ for token in doc[:4]] == ["orbs", "color", "color", '"']
    assert [token.like_num for token in doc] == [False] * 4 + [True] * 3
    english._num_words.append("umpteen")
    try:
        assert nlp.make_doc("Umpteen")[0].like_num
    finally:
        english._num_words.pop()


@pytest.mark.parametrize("lang", ["de", "es", "fr", "pt"])
def test_number_words_are_those_of_the_language(lang):
    nlp, plain = spacy.blank(lang), spacy.blank(lang)
    speed_up_tokenizer(nlp)
    text = "zwei dos Segundo deux troisième três mil ºdois 3º 1,5 ½ casa twelve"
    assert [t.like_num for t in nlp(text)] == [t.like_num for t in plain(text)]
