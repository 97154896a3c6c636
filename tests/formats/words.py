"""Small treebanks, written one sentence to a string."""

from spacy_hanstholm._formats import Sentence


def sentence(text, source="treebank"):
    """Words are `form/UPOS/head/label[/lemma[/feats]]`, with heads from 1. `form=2` before two
    words is their multiword token, and `~` after a word says that no space follows."""
    result = Sentence([], [], [], [], [], [], [], [], source=source)
    for item in text.split():
        if item == "~":
            result.spaces[-1] = False
        elif "/" not in item:
            form, n = item.split("=")
            result.multiword_tokens.append((len(result), len(result) + int(n) - 1, form))
        else:
            form, upos, head, label, *rest = item.split("/")
            result.forms.append(form.replace("_", " "))
            result.upos.append(upos)
            result.xpos.append("")
            result.heads.append(int(head) - 1)
            result.labels.append(label)
            result.lemmas.append(rest[0] if rest else result.forms[-1].lower())
            result.feats.append(rest[1] if rest[1:] else "")
            result.spaces.append(True)
    return result


def show(parsed):
    """The inverse of `sentence`, without lemmas, features and spaces."""
    ranges = {first: f"{form}={last - first + 1} " for first, last, form in parsed.multiword_tokens}
    rows = zip(parsed.forms, parsed.upos, parsed.heads, parsed.labels)
    return " ".join(
        f"{ranges.get(i, '')}{form}/{upos}/{head + 1}/{label}"
        for i, (form, upos, head, label) in enumerate(rows)
    )
