"""Growth parameters from real cells, or from a table of their statistics."""
