"""Somata are placed one by one, uniformly, and redrawn when too near an earlier one."""

import math
from typing import NamedTuple

import numpy as np

from growsim.scene.schema import Scene
from growsim.support.errors import SceneError
from growsim.support.kernels import inner, kernel
from growsim.support.streams import stream_key
from growsim.support.vectors import Vector, dot, minus, row, set_row
from growsim.tissue.regions import parts
from growsim.tissue.sampling import padded_volume, uniform_points

_DENSEST_PACKING = math.pi / math.sqrt(18)  # of equal spheres
_MAX_TRIES = 300  # for each soma, on average; random placement jams long before spheres touch
_SPARE_TRIES = 100_000


class Placed(NamedTuple):
    """The somata so far, in a hash grid of linked lists."""

    position: np.ndarray
    separation: np.ndarray
    last_in_bucket: np.ndarray
    previous: np.ndarray
    cell_size: float


def place_somata(scene: Scene) -> tuple[np.ndarray, list[int]]:
    """Return the centre of each soma, population by population, and the populations' sizes."""
    populations = scene.populations.values()
    separation = np.repeat([p.min_separation for p in populations], [p.count for p in populations])
    placed = Placed(
        np.empty((len(separation), 3)),
        separation.astype(float),
        np.full(1 << (4 * len(separation)).bit_length(), -1),
        np.empty(len(separation), np.int64),
        max(2.0 * float(separation.max(initial=0)), 1e-3),
    )
    first = 0
    for name, population in scene.populations.items():
        _place_population(scene, name, placed, first)
        first += population.count
    return placed.position, [population.count for population in populations]


def _place_population(scene: Scene, name: str, placed: Placed, first: int) -> None:
    population = scene.populations[name]
    region, gap = parts(scene, population.region), population.min_separation

    def crowded(detail: str) -> SceneError:
        return SceneError(
            f"{population.count:,} somata at least {gap:g} µm apart cannot fit in the region "
            f"'{population.region}': {detail}. Lower count or min_separation, or enlarge it.",
            f"populations.{name}",
        )

    spheres = population.count * math.pi / 6 * gap**3
    if spheres > _DENSEST_PACKING * padded_volume(region, gap / 2):
        raise crowded("not even the densest packing holds them")
    rng = np.random.Generator(np.random.PCG64(stream_key(scene.seed, "placement", name)))
    count, stop, tries = first, first + population.count, 0
    while count < stop:
        batch = min(max(2 * (stop - count), tries, 1000), 200_000)
        before, count = count, _admit(uniform_points(region, batch, rng), placed, count, stop)
        tries += batch
        # The share admitted only falls, so this batch bounds the tries that are still needed.
        needed = (stop - count) * batch / (count - before + 1)
        if count < stop and tries + needed > _MAX_TRIES * population.count + _SPARE_TRIES:
            raise crowded(f"random placement jams at about {count - first:,}")


@kernel
def _admit(candidates: np.ndarray, placed: Placed, count: int, stop: int) -> int:
    """Place each candidate that has room, up to soma `stop`. Return the new count."""
    for index in range(len(candidates)):
        point = row(candidates, index)
        if count < stop and _has_room(point, placed.separation[count], placed):
            bucket = _bucket(placed, point, (0.0, 0.0, 0.0))
            set_row(placed.position, count, point)
            placed.previous[count] = placed.last_in_bucket[bucket]
            placed.last_in_bucket[bucket] = count
            count += 1
    return count


@inner
def _has_room(point: Vector, separation: float, placed: Placed) -> bool:
    if placed.cell_size <= 1e-3:  # no population asks for any separation
        return True
    # A cell is twice the largest separation wide, so eight cells cover all that is near.
    for corner in range(8):
        shift = (corner & 1) - 0.5, (corner >> 1 & 1) - 0.5, (corner >> 2) - 0.5
        other = placed.last_in_bucket[_bucket(placed, point, shift)]
        while other >= 0:
            offset = minus(point, row(placed.position, other))
            if dot(offset, offset) < max(separation, placed.separation[other]) ** 2:
                return False
            other = placed.previous[other]
    return True


@inner
def _bucket(placed: Placed, point: Vector, shift: Vector) -> int:
    x = math.floor(point[0] / placed.cell_size + shift[0])
    y = math.floor(point[1] / placed.cell_size + shift[1])
    z = math.floor(point[2] / placed.cell_size + shift[2])
    return (x * 73856093 + y * 19349663 + z * 83492791) & (len(placed.last_in_bucket) - 1)
