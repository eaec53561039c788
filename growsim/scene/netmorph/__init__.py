"""NETMORPH scripts, translated into scenes. Start at `translation`."""
