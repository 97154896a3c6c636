"""What all formats share: listing folders, decoding lines, safe output, and errors with a line."""
