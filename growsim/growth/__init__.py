"""Growth cones: branching, elongation and turning."""
