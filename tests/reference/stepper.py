"""The growth model as a plain stepper, straight from the equations in docs/model.md.

It visits every cone at every step, and shares no code with the fast path beyond the scene.
"""

import math
import random
from dataclasses import dataclass, field

import numpy as np

from growsim.network.network import Network
from growsim.network.tables import Kind, Neurons, Nodes


@dataclass
class Cone:
    kind: str
    order: int
    clock: float  # when its kind began on this path
    node: int
    direction: np.ndarray
    rate: float
    piece: float  # the length since the last node
    to_turn: float
    trunk: tuple | None  # distance to the tuft, obliques, obliques done
    history: list = field(default_factory=list)  # (length, direction) since the branch point


class Stepper:
    def __init__(self, scene, seed):
        self.scene, self.rng = scene, random.Random(seed)
        self.position, self.parent, self.kind, self.birth = [], [], [], []

    def draw(self, d):
        if d.family == "constant":
            return d.mean
        if d.family == "uniform":
            return self.rng.uniform(d.min, d.max)
        while True:
            x = self.rng.gauss(d.mean, d.sd)
            x = abs(x) if d.folded else x
            if d.min <= x <= d.max:
                return x

    def draw_count(self, d):
        return self.rng.randint(d.min, d.max) if d.family == "uniform" else round(self.draw(d))

    def any_direction(self):
        return unit(np.array([self.rng.gauss(0, 1) for _ in range(3)]))

    def sideways(self, axis):
        v = self.any_direction()
        return unit(v - (v @ axis) * axis)

    def add_node(self, position, parent, kind, time):
        self.position.append(position)
        self.parent.append(parent)
        self.kind.append(list(self.scene.neurites).index(kind))
        self.birth.append(time / 86400)
        return len(self.parent) - 1

    def tip(self, cone):
        return self.position[cone.node] + cone.piece * cone.direction

    def cone(self, kind, order, clock, node, direction, stub, rate, trunk):
        to_turn = self.rng.expovariate(1 / self.scene.neurites[kind].turn_spacing)
        return Cone(kind, order, clock, node, direction, rate, stub, to_turn, trunk)

    def marks(self, kind):
        neurite = self.scene.neurites[kind]
        if not neurite.tuft:
            return None
        obliques = self.draw_count(neurite.obliques.count) if neurite.obliques else 0
        return self.draw(neurite.tuft.distance), obliques, 0

    def elongate(self, cone, time, dt):
        left = cone.rate * dt
        while cone.to_turn < left:
            neurite = self.scene.neurites[cone.kind]
            left -= cone.to_turn
            cone.piece += cone.to_turn
            cone.node = self.add_node(self.tip(cone), cone.node, cone.kind, time - left / cone.rate)
            cone.history.append((cone.piece, *cone.direction))
            past = np.array(cone.history[::-1])
            length, to_middle = past[:, 0], np.cumsum(past[:, 0]) - past[:, 0] / 2
            expected = unit((length / to_middle**2) @ past[:, 1:])
            veer = self.rng.triangular(0, neurite.max_veer, 0)
            cone.direction = rotated(expected, self.sideways(expected), veer)
            cone.piece, cone.to_turn = 0.0, self.rng.expovariate(1 / neurite.turn_spacing)
        cone.piece += left
        cone.to_turn -= left

    def probabilities(self, cones, time):
        n, dt = len(cones), self.scene.time_step
        neurites = {cone.kind: self.scene.neurites[cone.kind] for cone in cones}
        C = {k: sum(2 ** (-x.S * cone.order) for cone in cones) / n for k, x in neurites.items()}
        for cone in cones:
            x, t = neurites[cone.kind], time - cone.clock
            baseline = x.B_inf * math.exp(-t / x.tau) * (math.exp(dt / x.tau) - 1)
            yield n**-x.E * baseline * 2 ** (-x.S * cone.order) / C[cone.kind]

    def fork(self, cone, kind, clock, trunks, time):
        x = self.scene.neurites[kind]
        node = self.add_node(self.tip(cone), cone.node, cone.kind, time)
        stubs = sorted((self.draw(x.daughter_stub) for _ in range(2)), reverse=True)
        rates = sorted((self.draw(x.rate) for _ in range(2)), reverse=True)
        a1 = math.atan(stubs[1] / stubs[0])
        angles = [a1, -(self.draw(x.branch_angle) - a1)]
        side = self.sideways(cone.direction)
        daughters = []
        for angle, stub, rate, trunk in zip(angles, stubs, rates, trunks, strict=True):
            direction = rotated(cone.direction, side, angle * (1 + self.draw(x.branch_angle_noise)))
            daughters.append(
                self.cone(kind, cone.order + 1, clock, node, direction, stub, rate, trunk)
            )
        return daughters

    def follow_marks(self, cone, time):
        x = self.scene.neurites[cone.kind]
        distance, obliques, done = cone.trunk
        if np.linalg.norm(self.tip(cone)) < distance * (done + 1) / (obliques + 1):
            return [cone]
        if done == obliques:
            kind = x.tuft.neurite
            return self.fork(cone, kind, time, [self.marks(kind), self.marks(kind)], time)
        node = self.add_node(self.tip(cone), cone.node, cone.kind, time)
        kind, order, marks = x.obliques.neurite, cone.order + 1, (distance, obliques, done + 1)
        out = rotated(cone.direction, self.sideways(cone.direction), self.draw(x.obliques.angle))
        rate = self.draw(self.scene.neurites[kind].rate)
        return [
            self.cone(cone.kind, order, cone.clock, node, cone.direction, 0.0, cone.rate, marks),
            self.cone(kind, order, time, node, out, 0.0, rate, self.marks(kind)),
        ]

    def grow_tree(self, kind, tree, soma_radius):
        if tree.direction is None:
            direction = self.any_direction()
        else:
            axis = unit(np.array(tree.direction))
            direction = rotated(axis, self.sideways(axis), self.draw(tree.polar_angle))
        root = self.add_node(soma_radius * direction, -1, kind, 0.0)
        stub, rate = self.draw(tree.stub), self.draw(self.scene.neurites[kind].rate)
        cones = [self.cone(kind, 0, 0.0, root, direction, stub, rate, self.marks(kind))]
        dt = self.scene.time_step
        for step in range(1, round(self.scene.duration / dt) + 1):
            time, after = step * dt, []
            for cone, p in zip(cones, self.probabilities(cones, time), strict=True):
                assert p <= 1
                self.elongate(cone, time, dt)
                if self.rng.random() < p:
                    after += self.fork(cone, cone.kind, cone.clock, [cone.trunk] * 2, time)
                else:
                    after += self.follow_marks(cone, time) if cone.trunk else [cone]
            cones = after
        for cone in cones:
            if cone.piece > 0:
                self.add_node(self.tip(cone), cone.node, cone.kind, self.scene.duration)


def unit(v):
    return v / math.sqrt(v @ v)


def rotated(axis, side, angle):
    return math.cos(angle) * axis + math.sin(angle) * side


def grow_plainly(scene, seed):
    """Grow the scene's one population, with every soma at the origin."""
    ((name, population),) = scene.populations.items()
    cell_type = scene.cell_types[population.cell_type or name]
    stepper, radii, firsts = Stepper(scene, seed), [], []
    for _ in range(population.count):
        firsts.append(len(stepper.parent))
        radii.append(stepper.draw(cell_type.soma_radius))
        for tree_name, tree in cell_type.trees.items():
            for _ in range(stepper.draw_count(tree.count)):
                stepper.grow_tree(tree.neurite or tree_name, tree, radii[-1])
    zeros = np.zeros(len(stepper.parent))
    types = {"axon": 2, "basal": 3, "apical": 4}
    return Network(
        neurons=Neurons(np.zeros((len(radii), 3)), radii, np.zeros(len(radii)), firsts),
        nodes=Nodes(stepper.position, zeros, stepper.parent, stepper.kind, stepper.birth, zeros),
        populations=(name,),
        kinds=tuple(Kind(name, types[x.type]) for name, x in scene.neurites.items()),
    )
