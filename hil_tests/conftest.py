from contextlib import ExitStack

import pytest

from hil_tests.rig import open_rig


@pytest.fixture
def make_rig(tmp_path_factory):
    """`make_rig(injections, settings, **emulator options)`, each with a store of its own."""
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(
            open_rig(tmp_path_factory.mktemp("rig"), *arguments, **options)
        )
