import warnings

import pytest

import growsim

# The least that makes NETMORPH choose the models that growsim shares.
SHARED = """\
shape=regions; regions=A; A.shape.radius=200; A.pyramidal=2; days=2; randomseed=4;
use_specified_basal_direction=true; E_competes_with=same_arbor;
terminal_segment_elongation_model=nonnorm_BESTL; tsem.PDF=delta;
elongation_rate_initialization_model=nonnorm_BESTL_length_distribution;
eri.PDF=delta; eri.PDF.value=0.0001; direction_model=segment_history_tension; veeranglemin=0;
"""


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Write main.clp: an include of the shared models on line 1, and the text from line 2."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shared.clp").write_text(SHARED)

    def write(text="", name="main.clp"):
        (tmp_path / name).write_text(f"include=shared.clp;\n{text}\n", "utf-8")
        return name

    return write


@pytest.fixture
def load():
    """Return a script's scene and its one warning."""

    def scene_and_warning(path, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            scene = growsim.load_scene(path, **options)
        (warning,) = caught
        assert warning.category is growsim.GrowsimWarning
        return scene, str(warning.message)

    return scene_and_warning
