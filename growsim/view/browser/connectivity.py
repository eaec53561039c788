"""The numbers of the charts: how a network is connected on any day."""

import math

import numpy as np

from growsim.analysis.anatomy.bins import bin_of, round_edges
from growsim.analysis.anatomy.distances import distances, pairs_by_distance
from growsim.network.network import Network


class Connectivity:
    """A connection is an ordered pair of neurons, and dates from its first synapse."""

    def __init__(self, network: Network) -> None:
        synapses, somata = network.synapses, network.neurons.position
        self.neurons = len(somata)
        by_birth = np.argsort(synapses.birth)
        self._synapse_births = synapses.birth[by_birth]
        pairs = (synapses.pre.astype(np.int64) * self.neurons + synapses.post)[by_birth]
        firsts = np.sort(np.unique(pairs, return_index=True)[1])
        self._births = self._synapse_births[firsts]
        self._pre, self._post = np.divmod(pairs[firsts], max(self.neurons, 1))

        lengths = distances(somata, self._pre, self._post)
        self.distance_edges = round_edges(lengths.max(initial=0), 1)
        """µm between somata. A bin includes its upper edge, and the first also 0."""
        self._bins = bin_of(lengths, self.distance_edges[1])
        self.pairs = pairs_by_distance(somata, self.distance_edges)
        """The ordered pairs of neurons in each bin, connected or not."""
        most = max(degrees.max(initial=0) for degrees in self.degrees(math.inf))
        self.degree_edges = round_edges(most + 1, 1)
        """A bin includes its lower edge."""

    def synapses(self, days: np.ndarray | float) -> np.ndarray:
        """Return how many synapses there are on each of these days."""
        return np.searchsorted(self._synapse_births, np.asarray(days), "right")

    def connections(self, day: float) -> int:
        return int(np.searchsorted(self._births, day, "right"))

    def probability(self, day: float) -> np.ndarray:
        """Return the share of pairs that are connected in each bin of distance; NaN for no pair."""
        found = np.bincount(self._bins[: self.connections(day)], minlength=len(self.pairs))
        return np.divide(found, self.pairs, out=np.full(len(found), np.nan), where=self.pairs > 0)

    def degrees(self, day: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the number of neurons that each receives from, and that each sends to."""
        formed = slice(self.connections(day))
        return (
            np.bincount(self._post[formed], minlength=self.neurons),
            np.bincount(self._pre[formed], minlength=self.neurons),
        )

    def degree_counts(self, day: float) -> list[np.ndarray]:
        """Return the number of neurons in each bin of in-degree, and of out-degree."""
        return [np.histogram(degrees, self.degree_edges)[0] for degrees in self.degrees(day)]
