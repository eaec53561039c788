"""A grown connectome as a network of integrate-and-fire neurons in NEST.

    pip install nest-simulator
    growsim run l23
    growsim export l23.h5 --format npz -o l23.npz
    python examples/spiking_network.py l23.npz

The first fifth of the neurons is driven from outside. The others can fire only through the grown
synapses, as a control without them shows. Inhibitory populations inhibit; if there are none, the
last fifth is made to. The wiring is growsim's; the weights, delays and neuron model are only an
illustration.
"""

import argparse
import os

import numpy as np
from scipy.sparse import load_npz

os.environ.setdefault("PYNEST_QUIET", "1")  # no banner
import nest

DURATION = 500.0  # ms
DELAY = 1.5  # ms
INHIBITION = -5.0  # an inhibitory synapse, in excitatory ones


def firing_rates(counts, inhibitory, weight):
    """Return the mean rates in Hz of the driven neurons and of the others."""
    nest.ResetKernel()
    nest.rng_seed = 1
    size = counts.shape[0]
    fifth = max(size // 5, 1)
    neurons = nest.Create("iaf_psc_delta", size)

    if counts.nnz:  # rows are presynaptic; NEST's ids count from 1
        ids = np.array(neurons.tolist())
        sign = np.where(inhibitory[counts.row], INHIBITION, 1.0)
        synapses = {"weight": weight * sign * counts.data, "delay": np.full(counts.nnz, DELAY)}
        nest.Connect(ids[counts.row], ids[counts.col], "one_to_one", synapses)

    drive = nest.Create("poisson_generator", params={"rate": 5000.0})
    nest.Connect(drive, neurons[:fifth], syn_spec={"weight": 0.4})
    recorder = nest.Create("spike_recorder")
    nest.Connect(neurons, recorder)
    nest.Simulate(DURATION)

    senders = np.asarray(recorder.events["senders"], int)
    rates = np.bincount(senders - 1, minlength=size) * 1000 / DURATION
    return rates[:fifth].mean(), rates[fifth:].mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("matrix", help="a file from `growsim export --format npz`")
    parser.add_argument("--weight", type=float, default=0.15, help="mV for each synapse")
    options = parser.parse_args()
    counts = load_npz(options.matrix).tocoo()
    if counts.shape[0] < 2:
        parser.error("a network needs at least two neurons")
    inhibitory = np.load(options.matrix)["inhibitory"]
    if not inhibitory.any():
        inhibitory[-max(len(inhibitory) // 5, 1) :] = True
    nest.verbosity = nest.VerbosityLevel.ERROR
    for name, weight in (("connected", options.weight), ("control", 0.0)):
        driven, others = firing_rates(counts, inhibitory, weight)
        print(f"{name}: driven neurons {driven:.1f} Hz, others {others:.1f} Hz")


if __name__ == "__main__":
    main()
