"""Keys of random streams. Each is a hash of the seed and of what the stream is for."""

import hashlib


def stream_key(*identity: int | str) -> int:
    """Return 64 bits that depend on every part, and on nothing else."""
    return int.from_bytes(hashlib.blake2b(repr(identity).encode(), digest_size=8).digest(), "big")
