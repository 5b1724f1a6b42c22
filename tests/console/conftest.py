import contextlib

import pytest

from tests.browser import browser, open_page  # noqa: F401
from tests.console.rig import Served, TappedNode
from tests.firefox import firefox  # noqa: F401


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def node(stack):
    return TappedNode(stack)


@pytest.fixture
def console(node, stack):
    return Served(stack, "console")
