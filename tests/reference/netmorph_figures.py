"""Means of one run of NETMORPH (commit 79dae9a) on tools/l23.clp: 250 cells, lengths in µm."""

_NAMES = (
    "degree",
    "centrifugal_order",
    "total_length",
    "path_length",
    "intermediate_length",
    "terminal_length",
    "straight_distance",
)
MORPHOMETRY = {
    "axon": dict(zip(_NAMES, (49.8, 7.54, 12_160, 631, 85.6, 160, 316), strict=True)),
    "basal": dict(zip(_NAMES, (4.13, 1.87, 560, 168, 24.2, 117, 129), strict=True)),
    "apical": dict(zip(_NAMES, (18.9, 4.62, 2628, 214, 29.0, 111, 139), strict=True)),
}
