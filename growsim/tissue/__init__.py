"""Regions, and the placement of somata in them."""
