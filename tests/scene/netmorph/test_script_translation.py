"""What a script means. Defaults and precedence are those in NETMORPH's own run reports."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import growsim
from growsim.cli.app import main

L23 = Path(__file__).parents[3] / "tools" / "l23.clp"
TRUNK = """
substitute=APD:all_apical_pyramidal_dendrites;
APD.terminal_segment_elongation_model=pyrAD_BESTLNN; APD.tsem.PDF=delta;
pyrAP.tuft.TSBM=van_Pelt_specBM; pyrAP.tuft.branching_model=van_Pelt; pyrAP.tuft.E=0;
pyrAP.oblique.TSBM=van_Pelt_specBM; pyrAP.oblique.branching_model=van_Pelt; pyrAP.oblique.E=0;
"""


def test_l23_is_the_shipped_model(load):
    scene, l23 = load(L23)[0], growsim.load_scene("l23")
    assert scene.regions == {"L23": l23.regions["layer"]}
    assert scene.populations == {"pyramidal": replace(l23.populations["pyramidal"], region="L23")}
    names = {key: getattr(l23, key) for key in ("description", "regions", "populations")}
    assert replace(scene, **names) == l23
    few = {"populations.pyramidal.count": 3}
    ours, theirs = (growsim.simulate(growsim.load_scene(each, few)) for each in (scene, l23))
    np.testing.assert_array_equal(ours.nodes.position, theirs.nodes.position)


def test_the_defaults_are_netmorphs(script, load):
    scene, _ = load(script())
    basal = scene.neurites["basal"]
    assert (basal.B_inf, basal.E, basal.S, basal.tau) == (4.75, 0.5, 0, 319680)
    assert (basal.turn_spacing, basal.max_veer) == (10, math.pi / 4)
    assert (basal.daughter_stub.mean, basal.daughter_stub.sd) == (2, 1)
    assert (scene.time_step, scene.synapses.threshold) == (100, 1)
    assert scene.populations["pyramidal"].min_separation == 10
    assert scene.cell_types["pyramidal"].trees["axon"].direction == (0, 0, 1)


def test_models_are_inherited_whole(script, load):
    text = "B_inf=2; tau=5e5;\nall_axons.B_inf=9;\n"
    text += "all_dendrites.branching_model=van_Pelt; all_dendrites.E=0;"
    scene, warning = load(script(text))
    found = {name: (kind.B_inf, kind.tau) for name, kind in scene.neurites.items()}
    assert found == {"axon": (2, 5e5), "basal": (4.75, 319680), "trunk": (4.75, 319680)}
    assert "Without all_axons.branching_model" in warning
    assert "main.clp:3: all_axons.B_inf=9;" in warning


def test_initial_lengths_are_not_inherited(script, load):
    scene, warning = load(script("L0=1; all_axons.L0=2; all_pyramidal_dendrites.L0=20,30;"))
    stubs = [(t.stub.min, t.stub.max) for t in scene.cell_types["pyramidal"].trees.values()]
    assert stubs == [(9, 11), (20, 30), (9, 11)]
    assert "L0=1; all_axons.L0=2;" in warning


def test_regions_share_the_pool_and_may_have_their_own_models(script, load):
    text = """regions=A B C; populationsizepyramidal=7; A.neurons=3; B.neurons=100; C.pyramidal=1;
    B.centerZ=-50; B.all_pyramidal_axons.TSBM=van_Pelt; B.all_pyramidal_axons.S=2;
    B.all_dendrites.TSBM=van_Pelt; B.all_dendrites.S=3;"""
    scene, _ = load(script(text + TRUNK))
    assert [(p.count, p.cell_type) for p in scene.populations.values()] == [
        (5, "pyramidal"),
        (4, None),
        (1, "pyramidal"),
    ]
    assert scene.regions["B"].center == (0, 0, -50)
    assert scene.cell_types["B_pyramidal"].trees["axon"].neurite == "B_axon"
    assert [scene.neurites[name].S for name in ("axon", "B_axon", "B_basal")] == [0, 2, 0]
    assert scene.neurites["B_trunk"].tuft.neurite == "B_tuft"


def test_offshoots_inherit_from_the_basal_trees(script, load):
    text = "APD.direction_model=segment_history_tension; APD.veeranglemin=0; APD.veeranglemax=0.1;"
    text += "APD.tsem.obliques.PDF=normal; APD.tsem.obliques.PDF.mean=6; veeranglemax=0.5;"
    kinds = load(script(TRUNK + text))[0].neurites
    assert (kinds["trunk"].max_veer, kinds["tuft"].max_veer) == (0.1, 0.5)
    count = kinds["trunk"].obliques.count
    normal = np.random.default_rng(1).normal(size=1000)
    np.testing.assert_array_equal(
        np.round(count.mean + count.sd * normal), np.floor(6 + normal) - 1
    )


def test_pdfs(script, load):
    text = "eri.PDF=normal; eri.PDF.mean=-2e-4; eri.PDF.std=1e-4; eri.PDF.trunc=3e-4;"
    axon = load(script(text + "bam.PDF=uniform; tsem.branch.PDF=uniform;"))[0].neurites["axon"]
    assert (axon.rate.mean, axon.rate.sd, axon.rate.max, axon.rate.folded) == (
        2e-4,
        1e-4,
        3e-4,
        True,
    )
    assert (axon.branch_angle_noise.min, axon.daughter_stub.min) == (-1, 0)


@pytest.mark.parametrize(
    "command",
    [
        "A.shape=cone",
        "shape=circle",
        "E_competes_with=others",
        "direction_model=radial",
        "terminal_segment_elongation_model=BESTL",
        "veeranglemin=0.1",
        "history_power=1",
        "min_node_interval=2",
        "dm_label=other",
        "eri.PDF=exponential",
        "no_autapses=false",
        "Abranchesatturns=true",
        "environment_physics=pia",
        "all_axon.B_inf=2",
        "Z.pyramidal=2",
    ],
)
def test_what_changes_the_result_is_refused_until_waived(script, load, command):
    path = script(f"{command}; neurons=2; approxproportioninterneuron=0;")
    with pytest.raises(growsim.SceneError, match=f"main.clp:2: {command};"):
        growsim.load_scene(path, waive="something_else")
    warning = load(path, waive=[command.partition("=")[0]])[1]
    assert f"main.clp:2: {command};" in warning.partition("Waived")[2].partition("Not carried")[0]


def test_a_default_that_growsim_lacks_counts_as_a_command(script, load):
    Path("bare.clp").write_text("neurons=10;")
    with pytest.raises(growsim.SceneError) as refusal:
        growsim.load_scene("bare.clp")
    for default in ("direction_model=radial", "shape=rectangle", "veeranglemin=0.196"):
        assert default in str(refusal.value)
    scene, _ = load("bare.clp", waive="all")
    counts = {name: population.count for name, population in scene.populations.items()}
    assert (counts, scene.duration) == ({"pyramidal": 7, "interneuron": 3}, 20 * 86400)


def test_the_printed_scene_grows_the_same_network(script, capsys):
    path = script("all_axons.dm_label=x; all_axons.x.dm_weight=1;\nday=3; CT_x=\x1b;", "model")
    assert main(["run", path]) == 1
    assert "Did you mean 'days'?" in capsys.readouterr().err
    waive = ["--waive", "dm_label", "--waive", "day"]
    assert main(["scenes", path, *waive]) == 0
    Path("printed.toml").write_text(printed := capsys.readouterr().out, "utf-8")
    assert "#     model:3: day=3;" in printed
    assert main(["run", path, *waive]) == main(["run", "printed.toml"]) == 0
    assert capsys.readouterr().err.count("Warning") == 1
    one, other = growsim.load("model.h5"), growsim.load("printed.h5")
    np.testing.assert_array_equal(one.nodes.position, other.nodes.position)


def test_a_scene_may_extend_a_script(script, load):
    Path("more.toml").write_text(f'extends = "{script("S=2;")}"\nseed = 9')
    scene, _ = load("more.toml")
    assert (scene.seed, scene.neurites["axon"].S) == (9, 2)
