import json
import math
from pathlib import Path

import neurom
import numpy as np
import pytest

import growsim
from growsim.analysis.morphometry import shape_samples

FORKED = Path(__file__).with_name("forked.swc")  # with a drawing

pytestmark = pytest.mark.filterwarnings("ignore:forked.swc.*type changes")


def test_the_drawn_cell():
    samples = shape_samples(growsim.load(FORKED))
    basal = {
        "degree": [3, 1],
        "centrifugal_order": [0, 1, 2, 2, 1, 0],
        "total_length": [43, 6],
        "path_length": [23, 31, 17, 6],
        "intermediate_length": [10, 8],
        "terminal_length": [5, 13, 7, 6],
        "straight_distance": [math.hypot(3, 22), math.hypot(5, 30), math.hypot(3, 14), 6],
    }
    assert list(samples) == ["axon", "basal", "apical"]
    for name, values in basal.items():
        assert samples["basal"][name].tolist() == pytest.approx(values)
    for name in ("total_length", "path_length", "terminal_length", "straight_distance"):
        assert (samples["axon"][name].tolist(), samples["apical"][name].tolist()) == ([17], [10])


def test_summaries_are_plain_json_with_none_where_undefined():
    result = json.loads(json.dumps(growsim.measure(FORKED), allow_nan=False))
    assert result["basal"]["degree"] == {"mean": 2, "sd": math.sqrt(2), "n": 2}
    assert result["apical"]["degree"] == {"mean": 1, "sd": None, "n": 1}
    assert result["apical"]["intermediate_length"] == {"mean": None, "sd": None, "n": 0}


def test_networks_runs_and_swc_files_are_pooled(tmp_path):
    network = growsim.load(FORKED)
    network.save(tmp_path / "run.h5")
    (tmp_path / "other.swc").write_text("1 1 0 0 0 1 -1\n2 7 1 0 0 1 1\n3 7 5 0 0 1 2\n")
    with pytest.warns(growsim.GrowsimWarning, match="type_7"):
        result = growsim.measure([tmp_path, network, tmp_path / "run.h5", str(FORKED)])
    assert list(result) == ["axon", "basal", "apical", "type_7"]
    assert result["basal"]["degree"] == {"mean": 2, "sd": pytest.approx(math.sqrt(6 / 5)), "n": 6}
    assert result["type_7"]["total_length"]["mean"] == 4


def test_a_bare_soma_has_no_measures_and_no_source_is_an_error(tmp_path):
    (tmp_path / "soma.swc").write_text("1 1 0 0 0 1 -1\n")
    assert growsim.measure(tmp_path) == {}
    with pytest.raises(growsim.GrowsimError, match="Nothing to read"):
        growsim.measure([])


NEUROM_FEATURES = {
    "degree": "number_of_leaves",
    "centrifugal_order": "section_branch_orders",
    "total_length": "total_length",
    "path_length": "terminal_path_lengths",
    "intermediate_length": "section_bif_lengths",
    "terminal_length": "section_term_lengths",
    "straight_distance": "section_term_radial_distances",
}
NEUROM_TYPES = {
    "axon": neurom.AXON,
    "basal": neurom.BASAL_DENDRITE,
    "apical": neurom.APICAL_DENDRITE,
}


def assert_neurom_agrees(result, folder, names):
    cells = [neurom.load_morphology(file) for file in sorted(folder.glob("*.swc"))]
    for heading, neurite_type in NEUROM_TYPES.items():
        trees = [tree for cell in cells for tree in cell.neurites if tree.type == neurite_type]
        for name in names:
            values = np.hstack([neurom.get(NEUROM_FEATURES[name], tree) for tree in trees])
            expected = {"mean": values.mean(), "sd": values.std(ddof=1), "n": len(values)}
            assert result[heading][name] == pytest.approx(expected, rel=1e-5), (heading, name)


def test_neurom_agrees_on_exported_cells(small_network, tmp_path):
    growsim.export(small_network, tmp_path, format="swc")
    assert_neurom_agrees(growsim.measure(small_network), tmp_path, NEUROM_FEATURES)


def test_neurom_agrees_on_real_cells(reference_data):
    folder = reference_data / "swc" / "l2-pyramidal"
    # NeuroM's intermediate lengths leave out sections that end in three or more branches.
    names = NEUROM_FEATURES.keys() - {"intermediate_length"}
    assert_neurom_agrees(growsim.measure(folder), folder, names)
