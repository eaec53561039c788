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
    return place_somata(growsim.load_scene("l23", changes))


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
    points = place_somata(growsim.load_scene("l23", {"populations.small": small}))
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
