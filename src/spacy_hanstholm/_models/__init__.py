"""The scorers, their losses, and the thinc architectures that wrap them."""
