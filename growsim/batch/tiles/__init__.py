"""One network too large for memory: grown in blocks of neurons, and searched in tiles of space."""
