"""The sentence boundaries that lines and marks show, which treebanks do not teach."""
