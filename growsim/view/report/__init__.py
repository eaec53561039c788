"""The analysis report: one page with the figures of the papers."""
