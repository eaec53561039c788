"""The search for contacts between axons and dendrites."""
