import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from growsim.support.sorting import counted_keys, sorted_keys

KEYS = st.lists(st.integers(0, 2**63 - 1) | st.integers(0, 5), max_size=200)


@given(KEYS, st.integers(0, 62))
def test_the_sort_is_stable_on_the_upper_bits(keys, bit):
    expected = sorted(keys, key=lambda key: key >> bit)
    assert sorted_keys(np.array(keys, np.int64), bit).tolist() == expected


@given(KEYS)
def test_counts_equal_numpys(keys):
    keys = np.array(keys, np.int64)
    np.testing.assert_equal(counted_keys(keys.copy()), np.unique(keys, return_counts=True))
