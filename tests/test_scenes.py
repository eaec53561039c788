"""Each shipped scene shows what it says it does, and grows without a warning."""

import numpy as np
import pytest

import growsim
from growsim.network.tables import AXON, SOMA_PIECE

pytestmark = pytest.mark.filterwarnings("error::growsim.GrowsimWarning")


def members(network, *populations):
    indices = [network.populations.index(name) for name in populations]
    return np.isin(network.neurons.population, indices)


def connected(network, pre, post):
    """The share of ordered pairs of different neurons."""
    pre, post = members(network, *pre), members(network, *post)
    pairs = pre.sum() * post.sum() - (pre & post).sum()
    return np.count_nonzero(network.adjacency().toarray()[pre][:, post]) / pairs


def test_column_has_tufts_under_the_pia_baskets_on_somata_and_few_connections():
    network = growsim.simulate("column")
    height = network.nodes.position[:, 2]
    assert height.max() <= 0
    tuft = network.nodes.kind == [kind.name for kind in network.kinds].index("tuft")
    assert np.mean(height[tuft] > -130) > 0.95
    at_the_pia = np.unique(network.node_neurons()[tuft & (height > -1)])
    for name in ("L23_pyramidal", "L5_pyramidal"):
        assert members(network, name)[at_the_pia].sum() > 0.9 * members(network, name).sum()

    assert network.inhibitory == ("L23_basket", "L23_bipolar", "L5_basket")
    from_basket = members(network, "L23_basket", "L5_basket")[network.synapses.pre]
    assert from_basket.sum() > 300
    np.testing.assert_array_equal(network.synapses.dendrite_piece == SOMA_PIECE, from_basket)

    assert 0.1 < connected(network, network.populations, network.populations) < 0.2
    for name in ("L23_pyramidal", "L4_stellate", "L5_pyramidal"):
        assert connected(network, [name], [name]) == pytest.approx(0.2, abs=0.001)


def test_culture_joins_its_chambers_through_the_channels_alone():
    network = growsim.simulate("culture")
    x, y, z = network.nodes.position.T
    in_a_chamber = np.hypot(np.abs(x) - 520, y) <= 400.001
    in_a_channel = (np.abs(x) < 250) & (np.abs(y[:, None] - np.r_[-180:181:90]) <= 10.001).any(1)
    assert not z.any()
    assert (in_a_chamber | in_a_channel & (network.node_types() == AXON)).all()
    for own, other in (["left"], ["right"]), (["right"], ["left"]):
        assert 0 < connected(network, own, other) < connected(network, own, own) / 5

    closed = growsim.simulate(growsim.load_scene("culture", {"regions.dish.of": "chambers"}))
    assert connected(closed, ["left"], ["right"]) == connected(closed, ["right"], ["left"]) == 0


def test_guidance_needs_its_cues():
    def grown(**weights):
        changes = {"neurites.projection.guidance": weights}
        network = growsim.simulate(growsim.load_scene("guidance", changes))
        x, _, z = network.nodes.position.T
        near_the_repellent = np.unique(network.node_neurons()[np.hypot(x, z) < 30])
        return len(np.unique(network.synapses.pre)), len(near_the_repellent)

    arrived, strayed = grown()
    assert arrived >= 45 and strayed <= 5  # of 50
    assert grown(target=0)[0] <= 2
    assert grown(repellent=0)[1] >= 15
