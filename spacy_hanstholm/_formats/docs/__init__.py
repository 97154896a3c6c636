"""From text and Sentences to Docs, and back."""
