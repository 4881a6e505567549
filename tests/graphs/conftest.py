from functools import partial

import pytest

from tests.graphs.writers import load_content


@pytest.fixture
def load(tmp_path):
    return partial(load_content, tmp_path)


def pytest_make_parametrize_id(val):
    return val[:30].encode("unicode_escape").decode() if isinstance(val, str) else None
