import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import growsim
from growsim.tissue.placement import place_somata


def somata(**changes):
    keys = {"count": "populations.pyramidal", "min_separation": "populations.pyramidal"}
    changes = {f"{keys.get(k, 'regions.layer')}.{k}": v for k, v in changes.items()}
    return place_somata(growsim.load_scene("l23", changes))[0]


@settings(max_examples=20)
@given(st.floats(0.5, 24), st.tuples(*[st.floats(-1e7, 1e7)] * 3))
def test_somata_lie_in_the_disc_and_apart(separation, center):
    points = somata(min_separation=separation, center=center) - center
    assert len(points) == 250 and pdist(points).min() >= separation - 1e-8
    assert np.hypot(*points.T[:2]).max() <= 93 and np.abs(points[:, 2]).max() <= 180


def test_no_more_room_is_kept_than_was_asked_for():
    assert pdist(somata()).min() < 20.2


def test_somata_are_uniform():
    x, y, z = somata(count=5000, min_separation=0).T
    for sample in ((x * x + y * y) / 93**2, np.arctan2(y, x) / (2 * np.pi) + 0.5, z / 360 + 0.5):
        assert stats.kstest(sample, "uniform").pvalue > 0.001


def test_two_populations_keep_the_larger_separation():
    small = {"region": "layer", "count": 900, "cell_type": "pyramidal", "min_separation": 4}
    points = place_somata(growsim.load_scene("l23", {"populations.small": small}))[0]
    np.testing.assert_array_equal(points[:250], somata())
    assert cdist(points[:250], points[250:]).min() >= 20
    assert 4 <= pdist(points[250:]).min() < 5


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"count": 100_000}, "densest packing"),
        ({"count": 1500}, "jams at about [89]"),
        ({"count": 2, "radius": 0, "height": 0}, "cannot fit"),
        ({"count": 80, "height": 0}, "jams at about [45]"),
    ],
)
def test_somata_that_cannot_fit_are_refused(changes, cause):
    with pytest.raises(growsim.SceneError, match=rf"populations\.pyramidal: .*{cause}"):
        somata(**changes)


def place(regions, boundaries=None, **keys):
    """Place l23's population in the region "r", by default with no separation."""
    keys = {"region": "r", "min_separation": 0} | keys
    changes = {"regions": regions, "boundaries": boundaries or {}, "populations.pyramidal": keys}
    points, counts = place_somata(growsim.load_scene("l23", changes))
    assert counts == [len(points)]
    return points


def box(*size, center=(0, 0, 0)):
    return {"shape": "box", "size": size, "center": center}


BALL = {"shape": "sphere", "radius": 100}
BOTH = {"shape": "union", "of": ["a", "b"]}


def test_l23_keeps_its_somata():
    np.testing.assert_allclose(
        somata()[[0, -1]],
        [
            [-7.575559837921013, -29.17075541313694, -174.5182931053501],
            [-70.00954050026698, 7.990216910983865, -37.96728565637712],
        ],
        rtol=1e-12,
    )


def test_a_sphere_is_filled_uniformly():
    points = place({"r": BALL | {"center": [5, 6, 7]}}, count=5000) - [5, 6, 7]
    radius = np.linalg.norm(points, axis=1)
    for sample in ((radius / 100) ** 3, points[:, 2] / radius / 2 + 0.5):
        assert stats.kstest(sample, "uniform").pvalue > 0.001


@pytest.mark.parametrize("height", [0, 30])
def test_an_overlap_is_no_denser_than_the_rest(height):
    regions = {"a": box(200, 50, height), "b": box(100, 50, height, center=(100, 0, 0)), "r": BOTH}
    x = place(regions, count=5000)[:, 0]
    assert stats.kstest((x + 100) / 250, "uniform").pvalue > 0.001


def test_layers_stack_from_the_top():
    layer = {"shape": "layer", "of": "layer"}
    regions = {"upper": layer | {"thickness": 100}, "r": layer | {"thickness": 60}}
    x, y, z = place(regions, count=3000).T
    assert 20 <= z.min() < 21 and 79 < z.max() <= 80 and 92 < np.hypot(x, y).max() <= 93


@pytest.mark.parametrize(
    ("regions", "size", "error"),
    [
        ({"r": box(100, 200, 300)}, 0.006, 0),
        ({"r": box(100, 200, 0)}, 0.02, 0),
        ({"r": {"shape": "disc", "radius": 100, "height": 0}}, np.pi / 100, 0),
        ({"r": BALL}, 4 / 3 * np.pi / 1000, 0),
        ({"a": BALL, "r": {"shape": "layer", "of": "a", "thickness": 50}}, np.pi / 4800, 0),
        ({"a": BALL, "b": BALL | {"center": [100, 0, 0]}, "r": BOTH}, 9 / 4 * np.pi / 1000, 1e-3),
    ],
)
def test_a_density_counts_by_volume_or_area(regions, size, error):
    assert len(place(regions, density=2e6)) == pytest.approx(2e6 * size, abs=0.5, rel=error)


def test_a_density_too_low_for_one_neuron_is_mentioned():
    with pytest.warns(growsim.GrowsimWarning, match="'pyramidal' has no neurons"):
        assert not len(place({"r": BALL}, density=1e-4))


def test_a_lattice_is_centred_and_may_be_as_tight_as_the_separation():
    points = place({"r": box(0.3, 0.2, 0, center=(1, 0, 3))}, lattice=0.1, min_separation=0.1)
    expected = [(x, y, 3) for x in (0.9, 1, 1.1) for y in (-0.05, 0.05)]
    np.testing.assert_allclose(points, expected)


def test_random_somata_give_way_to_a_later_lattice():
    grid = {"region": "layer", "lattice": 60, "cell_type": "pyramidal"}
    points, counts = place_somata(growsim.load_scene("l23", {"populations.grid": grid}))
    assert counts == [250, 54] and pdist(points).min() >= 20


@settings(max_examples=20)
@given(st.floats(25, 130), st.floats(-1e4, 1e4), st.sampled_from(["xyz", "xy", "z"]))
def test_the_separation_wraps_in_a_periodic_box(width, shift, axes):
    size, wraps = np.array([width, 90, 100]), np.array([axis in axes for axis in "xyz"])
    periodic = {"b": {"region": "r", "action": "periodic", "axes": axes}}
    regions = {"r": box(*size, center=[shift] * 3)}
    points = place(regions, periodic, count=int(width / 2), min_separation=20)
    gaps = np.abs(points[:, None] - points)[np.triu_indices(len(points), 1)]
    assert np.linalg.norm(np.where(wraps, np.minimum(gaps, size - gaps), gaps), axis=1).min() >= 20


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,Z,X,Y\na,3,1,2\nb,6,40,5.5\n", [[1, 2, 3], [40, 5.5, 6]]),
        ("\ufeffx (mm);y (mm);z (nm)\r\n0,5;1;2000\r\n", [[500, 1000, 2]]),
        ("x\ty\n1\t2\n", [[1, 2, 0]]),
    ],
)
def test_positions_come_from_a_file(tmp_path, text, expected):
    (tmp_path / "somata.csv").write_bytes(text.encode())
    (tmp_path / "scene.toml").write_text(
        'extends = "l23"\n[populations.pyramidal]\npositions.path = "somata.csv"'
    )
    np.testing.assert_allclose(
        place_somata(growsim.load_scene(tmp_path / "scene.toml"))[0], expected
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,z\n1,2,3\n4,five,6\n", "line 3: y 'five'"),
        ("x,y,z\n", "no positions"),
        ("id,x,y,z\na,1,2,3\nTotal,1,2,3\n", "line 3: 'Total' is not a soma"),
        ("x,y,depth\n1,2,3\n", "no column z"),
        ("x (px),y (px),z (px)\n1,2,3\n", "unit in 'x .px.'"),
        ("x (mm),y,z\n1,2,3\n", "only some"),
        ("x,y,z\n1,2,3e9\n", "line 2: the position is beyond"),
        ("x,y,z\n0,0,0\n50,0,0\n55,0,0\n99,0,0\n", r"soma 3, at \(55, 0, 0\).*min_separation"),
    ],
)
def test_bad_positions_are_refused(tmp_path, text, cause):
    (tmp_path / "somata.csv").write_text(text)
    with pytest.raises(growsim.GrowsimError, match=cause):
        place({"r": BALL}, positions={"path": tmp_path / "somata.csv"}, min_separation=20)


@pytest.mark.parametrize("keys", [{"density": 1e9}, {"lattice": 0.01}, {"lattice": 1}])
def test_too_many_somata_are_refused(keys):
    with pytest.raises(growsim.SceneError, match=r"populations\.pyramidal\..*limit"):
        place({"r": box(101, 100, 100)}, **keys)


@pytest.mark.parametrize(
    "keys", [{"action": "stop"}, {"action": "periodic"}, {"action": "slide", "keep": "outside"}]
)
def test_a_soma_on_the_wrong_side_is_refused(keys):
    with pytest.raises(growsim.SceneError, match=r"populations\.pyramidal: .*boundary 'wall'"):
        place({"r": BALL, "small": box(99, 99, 99)}, {"wall": {"region": "small"} | keys})


@pytest.mark.parametrize("keys", [{"action": "free"}, {"neurites": "tuft"}, {"populations": []}])
def test_a_boundary_that_holds_no_tree_lets_somata_be(keys):
    wall = {"region": "small", "action": "stop"} | keys
    assert len(place({"r": BALL, "small": box(9, 9, 9)}, {"wall": wall})) == 250
