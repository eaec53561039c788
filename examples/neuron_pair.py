"""Grow two cells and run them in NEURON: a spike in one gives a potential in the other.

    pip install neuron libsonata
    python examples/neuron_pair.py

Shapes and synapse sites come from the exported files. The membranes and the synaptic conductance
are placeholders for your own model.
"""

import tempfile
from pathlib import Path

import libsonata
from neuron import h, nrn

import growsim

REST = -65.0  # mV
COMPARTMENT = 10.0  # µm at most; NEURON puts a synapse at the middle of its compartment
CONDUCTANCE = 0.0005  # µS for each synapse
REVERSAL = {"EXC": 0.0, "INH": -80.0}  # mV, by the class of the presynaptic cell

h.load_file("stdrun.hoc")
h.load_file("import3d.hoc")


class Cell:
    """Hodgkin-Huxley channels in the soma and axon, and passive dendrites."""

    def __init__(self, path: Path) -> None:
        self.soma: list = []
        self.axon: list = []
        self.dend: list = []
        self.apic: list = []
        reader = h.Import3d_SWC_read()
        reader.input(str(path))
        h.Import3d_GUI(reader, False).instantiate(self)
        self.sections = self.soma + self.axon + self.dend + self.apic  # by SONATA's section id
        for section in self.sections:
            section.nseg = int(section.L / COMPARTMENT) + 1
            section.Ra = 100  # Ω cm
        for section in self.soma + self.axon:
            section.insert("hh")
        # Five times the usual densities, in S/cm², so that the soma can drive its dendrites.
        soma = self.soma[0]
        soma.gnabar_hh, soma.gkbar_hh, soma.gl_hh = 0.6, 0.18, 0.0015
        for section in self.dend + self.apic:
            section.insert("pas")
            section.g_pas, section.e_pas = 5e-5, REST  # S/cm², mV


def grow_pair() -> growsim.Network:
    """Two L2/3 pyramidal cells, close together."""
    changes = {
        "populations.pyramidal.count": 2,
        "regions.layer.radius": 30,
        "regions.layer.height": 60,
    }
    return growsim.simulate(growsim.load_scene("l23", changes), seed=2)


def load_circuit(folder: Path) -> tuple[list[Cell], list]:
    """Return the cells, and for each edge its synapse and the link that drives it."""
    config = libsonata.CircuitConfig.from_file(folder / "circuit_config.json")
    nodes, edges = config.node_population("neurons"), config.edge_population("synapses")
    shapes = Path(config.node_population_properties("neurons").morphologies_dir)
    names = nodes.get_attribute("morphology", nodes.select_all())
    cells = [Cell(shapes / f"{name}.swc") for name in names]

    def site(neuron: int, side: str, edge: int) -> nrn.Segment:
        section = cells[neuron].sections[edges.get_attribute(f"{side}_section_id", edge)]
        return section(edges.get_attribute(f"{side}_section_pos", edge))

    synapses = []
    for edge in range(edges.size):
        bouton = site(edges.source_node(edge), "efferent", edge)
        synapse = h.ExpSyn(site(edges.target_node(edge), "afferent", edge))
        synapse.tau = 2  # ms
        synapse.e = REVERSAL[nodes.get_attribute("synapse_class", edges.source_node(edge))]
        # It fires when the spike reaches this place on the axon.
        link = h.NetCon(bouton._ref_v, synapse, sec=bouton.sec)
        link.threshold, link.delay, link.weight[0] = -10, 0.5, CONDUCTANCE  # mV, ms
        synapses.append((synapse, link))
    return cells, synapses


def stimulate(cells: list[Cell]) -> list[float]:
    """Make cell 0 fire. Return the peak of each soma's potential above rest, in mV."""
    pulse = h.IClamp(cells[0].soma[0](0.5))
    pulse.delay, pulse.dur, pulse.amp = 1, 1, 5  # ms, ms, nA
    traces = [h.Vector().record(cell.soma[0](0.5)._ref_v) for cell in cells]
    h.finitialize(REST)
    h.continuerun(20)  # ms
    return [trace.max() - REST for trace in traces]


def main() -> None:
    network = grow_pair()
    with tempfile.TemporaryDirectory() as folder:
        growsim.export(network, folder, format="sonata")
        cells, _synapses = load_circuit(Path(folder))  # NEURON drops what Python does not hold
    spike, potential = stimulate(cells)
    print(f"Cell 0 has {network.adjacency()[0, 1]} synapses on cell 1.")
    print(f"Its spike of {spike:.0f} mV gives a potential of {potential:.2f} mV there.")


if __name__ == "__main__":
    main()
