"""Where a treebank's words differ from a tokenizer's tokens, as in contractions.

In training, a token that holds several words gets the tags, lemma, head and label of the word that
links it to the rest of the tree, and the dependents of its other words. A word that is cut into
several tokens keeps its arc on one of them, and the others depend on that.

In writing, a form that occurred in training is split as it most often was when it had the same tag
and label. A new form is split at any prefix, suffix or inner mark at which at least two forms were
split. Clitics are also counted apart from their verbs, so any known clitic is found on any verb
that ends like one that had a clitic. An accent that the clitic added is taken off.
"""
