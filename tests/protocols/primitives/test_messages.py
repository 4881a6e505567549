from hypothesis import given
from hypothesis import strategies as st

import emu
from protocols.primitives.messages import pack_pair, unpack_pair


@given(st.integers(0, 2**80), st.integers(0, 2**80))
def test_a_pair_comes_back(first, second):
    assert unpack_pair(pack_pair((first, second))) == (first, second)


def test_the_largest_possible_M_fits_at_every_size():
    for id_bits in range(1, 24):
        largest = 1 << 2 * (id_bits + 7) + id_bits
        assert emu.message_bits(pack_pair((largest, largest))) <= 8 * id_bits + 64
