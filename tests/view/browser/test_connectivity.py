from itertools import pairwise, permutations

import numpy as np
import pytest

import growsim
from growsim.view.browser.connectivity import Connectivity


@pytest.mark.parametrize("day", [0, 4.5, 9, 18])
def test_the_numbers_equal_a_count_pair_by_pair(small_network, day):
    numbers, synapses = Connectivity(small_network), small_network.synapses
    somata, neurons = small_network.neurons.position, range(len(small_network.neurons))
    rows = zip(synapses.pre, synapses.post, synapses.birth, strict=True)
    formed = [(pre, post) for pre, post, birth in rows if birth <= day]
    connected = set(formed)
    assert numbers.synapses(day) == len(formed)
    assert numbers.connections(day) == len(connected)

    apart = {(a, b): np.linalg.norm(somata[a] - somata[b]) for a, b in permutations(neurons, 2)}
    bins = [
        [pair in connected for pair, distance in apart.items() if low < distance <= high]
        for low, high in pairwise(numbers.distance_edges)
    ]
    assert sum(map(sum, bins)) == len(connected)
    shares = [np.mean(pairs) if pairs else np.nan for pairs in bins]
    np.testing.assert_allclose(numbers.probability(day), shares)

    for side, counts in zip((1, 0), numbers.degree_counts(day), strict=True):
        degrees = [sum(pair[side] == neuron for pair in connected) for neuron in neurons]
        edges = pairwise(numbers.degree_edges)
        assert counts.tolist() == [sum(low <= d < high for d in degrees) for low, high in edges]
        assert counts.sum() == len(neurons)


@pytest.mark.parametrize("count", [0, 1])
def test_without_pairs_there_is_no_probability(count):
    scene = growsim.load_scene("one-cell", {"populations.pyramidal.count": count})
    numbers = Connectivity(growsim.simulate(scene))
    assert np.isnan(numbers.probability(18)).all()
    assert [counts.sum() for counts in numbers.degree_counts(18)] == [count, count]
