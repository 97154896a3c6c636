"""From Docs to arrays of weighted features, and back."""
