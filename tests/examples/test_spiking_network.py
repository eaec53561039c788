import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import growsim

EXAMPLE = Path(__file__).parents[2] / "examples" / "spiking_network.py"

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="NEST does not run on Windows")


def rates(network, folder):
    """In Hz: the driven neurons and the others, and then both in the control."""
    growsim.export(network, folder / "counts.npz", format="npz")
    command = [sys.executable, EXAMPLE, folder / "counts.npz", "--weight", "5"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    return [float(rate) for rate in re.findall(r"([\d.]+) Hz", result.stdout)]


def test_activity_spreads_only_through_the_synapses(small_network, tmp_path):
    driven, others, driven_alone, others_alone = rates(small_network, tmp_path)
    assert min(driven, others, driven_alone) > 5 and others_alone == 0


def test_spikes_do_not_travel_backwards(small_network, tmp_path):
    synapses = small_network.synapses
    kept = synapses.take(np.flatnonzero(synapses.pre >= 2))  # 0 and 1 are driven
    assert (kept.post < 2).sum() > 20
    driven, others, *_ = rates(replace(small_network, synapses=kept), tmp_path)
    assert driven > 5 and others == 0


def test_inhibitory_populations_excite_nobody(small_network, tmp_path):
    driven, others, *_ = rates(replace(small_network, inhibitory=("pyramidal",)), tmp_path)
    assert driven > 5 and others == 0
