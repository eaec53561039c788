import numpy as np

from growsim.network.network import Network
from growsim.network.sections import decompose
from growsim.network.tables import Kind, Neurons, Nodes


def test_rows_in_any_order_kinds_of_one_type_and_a_root_that_forks_in_three():
    #        2 - 5       Node 5 is tuft, the others trunk. Each piece runs along x.
    #      /
    #     0 - 1 - 4      6 is a second neuron's root, alone.
    #      \
    #        3
    position = np.outer([0, 1, 2, 3, 5, 12, 0], [1, 0, 0])
    zeros = np.zeros(7)
    network = Network(
        neurons=Neurons(np.zeros((2, 3)), [1, 1], [0, 0], [0, 6]),
        nodes=Nodes(position, zeros, [-1, 0, 0, 0, 1, 2, -1], [0, 0, 0, 0, 0, 1, 0], zeros, zeros),
        populations=("cells",),
        kinds=(Kind("trunk", 4), Kind("tuft", 4)),
    )
    node_section, sections, trees = decompose(network)
    assert node_section.tolist() == [0, 1, 2, 3, 1, 2, 4]
    assert sections.parent.tolist() == [-1, 0, 0, 0, -1]
    assert sections.order.tolist() == [0, 1, 1, 1, 0]
    assert sections.length.tolist() == [0, 5, 12, 3, 0]
    assert sections.last_node.tolist() == [0, 4, 5, 3, 6]
    assert sections.terminal.tolist() == [False, True, True, True, True]
    assert sections.tree.tolist() == [0, 0, 0, 0, 1]
    assert (trees.root.tolist(), trees.neuron.tolist()) == ([0, 6], [0, 1])
