import warnings

import pytest

import growsim
from growsim.support.errors import GrowsimWarning
from growsim.synapses.cautions import warn_of_cautions


def cells(folder, places, swc_type):
    for name, x in enumerate(places):
        rows = f"1 1 {x} 0 0 5 -1\n2 2 {x} 5 0 1 1\n3 2 {x} 35 0 1 2\n4 {swc_type} {x} 45 0 1 3\n"
        (folder / f"{name}.swc").write_text(rows)
    with warnings.catch_warnings(action="ignore"):
        return growsim.load(folder)


def test_ignored_cable_is_measured(tmp_path):
    with pytest.warns(GrowsimWarning, match=r"20\.0 of 80\.0 µm of cable \(type_7\)"):
        warn_of_cautions(cells(tmp_path, [0, 50], 7))


def test_cells_that_were_never_placed(tmp_path):
    with pytest.warns(GrowsimWarning, match="3 of 4 somata lie on top"):
        warn_of_cautions(cells(tmp_path, [0, 0.5, 0, 90], 2))


def test_placed_cells_of_known_types_pass(tmp_path, recwarn):
    warn_of_cautions(cells(tmp_path, [0, 20, 40], 3))
    assert not recwarn
