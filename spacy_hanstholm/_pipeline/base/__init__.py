"""What the components share: taking Docs, checking settings, and being saved."""
