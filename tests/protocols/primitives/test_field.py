import numpy as np
import pytest

from protocols.primitives.polynomial import modulus, multiply


@pytest.mark.parametrize("g", range(1, 6))
def test_the_field_axioms(g):
    elements = np.arange(2**g)
    x, y, z = np.meshgrid(elements, elements, elements)
    times = multiply(elements[:, None], elements, g)
    assert (times == times.T).all()
    assert (times[1] == elements).all()
    assert (times[times[x, y], z] == times[x, times[y, z]]).all()
    assert (times[x, y ^ z] == times[x, y] ^ times[x, z]).all()
    assert (np.sort(times[1:]) == elements).all(), "every element but 0 divides every other"


@pytest.mark.parametrize("g", range(6, 15))
def test_larger_fields_have_inverses(g):
    x = power = np.arange(1, 2**g)
    for _ in range(g - 1):
        power = multiply(multiply(power, power, g), x, g)
    assert (power == 1).all(), "x^(2^g - 1) = 1"


def test_it_is_the_field_of_aes():
    assert modulus(8) == 0x11B
    assert multiply(np.array([0x57]), np.array([0x83]), 8) == [0xC1]
