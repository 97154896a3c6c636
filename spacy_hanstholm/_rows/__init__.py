"""The rows of words that readers make and writers take."""
