"""From Docs to arrays of weighted features."""
