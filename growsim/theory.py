"""Closed forms of the reduced models. The names in `__all__` are public. Lengths are in µm."""

from growsim.wiring.fields_overlap import field_effective_radius, field_synapses
from growsim.wiring.fields_theory import field_clustering, field_motifs, field_path_length
from growsim.wiring.trees_theory import (
    mean_tree_length,
    tree_connection_probability,
    unbranched_out_degree,
)

__all__ = [
    "field_clustering",
    "field_effective_radius",
    "field_motifs",
    "field_path_length",
    "field_synapses",
    "mean_tree_length",
    "tree_connection_probability",
    "unbranched_out_degree",
]
