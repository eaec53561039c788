"""Shared elongation, competition, shapes, types of neuron, thresholds and steering."""

from pathlib import Path

import numpy as np
import pytest

import growsim

DAY = 86400
SIMPLE = "terminal_segment_elongation_model=simple;"


def counts(scene):
    return {name: population.count for name, population in scene.populations.items()}


def test_the_default_elongation_is_van_pelts(script, load):
    scene, warning = load(script(SIMPLE))
    for kind in scene.neurites.values():
        assert (kind.rate.mean * DAY, kind.F) == pytest.approx((15.5, 0.74))
        assert kind.F_among == "neuron"
    assert "no noise from step to step:\n    NETMORPH's default: aem.PDF=normal;" in warning


def test_with_f_of_one_each_tree_gains_nu0(script, load):
    text = "growth_nu0=0.0005; growth_F=1; F_competes_with=same_arbor; all_pyramidal_axons.L0=10;"
    network = growsim.simulate(load(script(SIMPLE + text))[0])
    nodes = network.nodes
    pieces = np.flatnonzero((nodes.parent >= 0) & (network.node_types() == 2))
    lengths = np.linalg.norm(nodes.position[pieces] - nodes.position[nodes.parent[pieces]], axis=1)
    assert np.bincount(nodes.parent[pieces]).max() == 2
    assert lengths.sum() / 2 == pytest.approx(10 + 0.0005 * 2 * DAY, abs=0.1)


def test_arbor_models_are_inherited_whole(script, load):
    text = (
        "growth_F=0.2; all_dendrites.growth_F=0.9; all_axons.arbor_elongation_model=polynomial_O1;"
    )
    scene, warning = load(script(SIMPLE + text))
    axon, basal = scene.neurites["axon"], scene.neurites["basal"]
    assert (axon.F, axon.F_among, basal.F) == (1, "tree", 0.2)
    assert axon.rate.mean * DAY == pytest.approx(5.631771)
    assert "Without all_dendrites.arbor_elongation_model" in warning


def test_cones_with_their_own_rates_ignore_f(script, load):
    scene, warning = load(script("growth_F=1;"))
    assert scene.neurites["axon"].F == 0
    assert "growth_F=1;" in warning


def test_waived_shares_keep_the_arbor_model(script, load):
    path = script("terminal_segment_elongation_model=BESTL; growth_F=0.3;")
    axon = load(path, waive=["terminal_segment_elongation_model"])[0].neurites["axon"]
    assert (axon.F, axon.daughter_stub.mean) == (0.3, 2)


@pytest.mark.parametrize(
    "command",
    [
        "arbor_elongation_model=polynomial_O3",
        "aem_label=more",
        "aem.PDF=delta; aem.PDF.value=0.5",
        "A.multipolar=1; multipolar.max_axons=2",
        "A.neurons=1; populationsizeuntyped_neuron=1",
        "dm_label=x; x.direction_model=radial",
    ],
)
def test_what_is_only_similar_is_refused(script, command):
    with pytest.raises(growsim.SceneError, match=r"cannot follow(.|\n)*main\.clp:2"):
        growsim.load_scene(script(f"{SIMPLE} {command};"))


@pytest.mark.parametrize(
    ("word", "axon", "basal"),
    [
        ("whole_neuron", "neuron", "neuron"),
        ("same_arbor", "tree", "tree"),
        ("all_axons", "axons", "dendrites"),
        ("all_dendrites", "axons", "dendrites"),
    ],
)
def test_competition(script, load, word, axon, basal):
    kinds = load(script(f"{SIMPLE} E_competes_with={word}; F_competes_with={word};"))[0].neurites
    assert (kinds["axon"].E_among, kinds["basal"].E_among) == (axon, basal)
    assert (kinds["axon"].F_among, kinds["basal"].F_among) == (axon, basal)


def test_boxes_and_spheres_hold_their_somata(script, load):
    text = """regions=A B; days=0.01; A.shape=sphere; A.centerX=900; A.pyramidal=40; B.shape=box;
    B.shape.width=400; B.shape.height=100; B.shape.depth=20; B.bipolar=40;"""
    position = growsim.simulate(load(script(text))[0]).neurons.position
    assert 150 < np.linalg.norm(position[:40] - [900, 0, 0], axis=1).max() <= 200
    assert np.abs(position[40:]).max(axis=0) == pytest.approx([180, 45, 9], rel=1 / 9)


def test_types_of_neuron_take_netmorphs_trees(script, load):
    text = """A.interneuron=1; A.multipolar=1; A.bipolar=1; A.principal=1; multipolar.max_basal=7;
    all_interneuron_axons.TSBM=van_Pelt; all_interneuron_axons.S=2; all_dendrites.L0=3;"""
    scene, warning = load(script(text))
    types = scene.cell_types
    assert [name for name in types if types[name].role == "inhibitory"] == ["interneuron"]
    dendrites = {name: types[name].trees["dendrite"] for name in types if name != "pyramidal"}
    assert (dendrites["interneuron"].count.min, dendrites["interneuron"].count.max) == (2, 4)
    assert (dendrites["multipolar"].count.max, dendrites["multipolar"].direction) == (7, None)
    assert (dendrites["bipolar"].direction, dendrites["bipolar"].polar_angle.mean) == ((0, 0, 1), 0)
    assert types["bipolar"].trees["axon"].direction == (0, 0, -1)
    assert [name for name, tree in dendrites.items() if tree.stub.mean == 3] == ["principal"]
    assert [name for name, kind in scene.neurites.items() if kind.S] == ["interneuron_axon"]
    assert scene.neurites["bipolar_dendrite"].type == "basal"
    assert "interneuron.basal.maxangle=6.28;" in warning


def test_a_mixed_pool_is_dealt_out_whole(script, load):
    text = """regions=A B; A.pyramidal=0; A.neurons=5; B.neurons=50;
    populationsizepyramidal=7; populationsizeinterneuron=3;"""
    found = counts(load(script(text))[0])
    assert found == {"A_pyramidal": 3, "B_pyramidal": 4, "A_interneuron": 2, "B_interneuron": 1}


def test_thresholds_go_by_pair_of_types(script, load):
    text = "regions=A B; A.interneuron=1; B.interneuron=1; D_synmax.interneuron.pyramidal=3;"
    rule = load(script(text))[0].synapses
    assert rule.between("pyramidal", "pyramidal").threshold == 1
    assert rule.between("B_interneuron", "pyramidal").threshold == 3
    assert rule.between("pyramidal", "A_interneuron").threshold == 0.1
    assert rule.between("A_interneuron", "B_interneuron").threshold == 0.1


def test_mixed_direction_models_steer(script, load):
    text = """dm_label=up; up.direction_model=vector; up.direction=0,0,2; up.dm_weight=0.3;
    up.dm_label=out; up.out.direction_model=radial; up.out.Samsonovich_hypothesis=true;
    all_axons.direction_model=segment_history_tension; all_axons.veeranglemin=0;"""
    scene, _ = load(script(text))
    axon, basal = scene.neurites["axon"], scene.neurites["basal"]
    assert (basal.guidance, basal.soma_repulsion) == ({"vector_1": 0.3}, 1)
    assert (axon.guidance, axon.soma_repulsion) == ({}, 0)
    assert scene.cues["vector_1"].direction == (0, 0, 2)
    Path("flat.clp").write_text("include=main.clp;\nup.direction=1,0;")
    with pytest.raises(growsim.SceneError, match=r"line 2: .*three numbers"):
        growsim.load_scene("flat.clp")
