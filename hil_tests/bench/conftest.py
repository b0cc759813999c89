import pytest

from simdis.acquisition import Acquisition
from simdis.link import Board
from simdis.store import Store
from simdis_tools.board.repl import run_at_stake
from simdis_tools.emulator import EmulatedBoard


@pytest.fixture(scope="module")
def port(request):
    """The board that --port names, or else an emulated one."""
    if physical := request.config.getoption("--port"):
        yield physical
    else:
        with EmulatedBoard([], settings={"channels": [{}, {}]}, speed=5) as board:
            yield board.port


@pytest.fixture
def identity(port):
    """No test here starts the chromatograph, moves a valve, or touches a run of the user's."""
    with Board(port, timeout_s=30) as board:
        if at_stake := run_at_stake(board.status):
            pytest.exit(f"The board {at_stake}, so it is left alone.", returncode=2)
        assert not board.identity.problem
        if "test" not in board.identity.inputs:
            pytest.skip("the Pico's own input has no test signal")
    yield board.identity
    with Board(port, timeout_s=30) as board:
        if board.status.input != "pins":  # so any run is a test's own, which a failure has left
            board.acknowledge(board.status.run, board.stop(board.status.run, abort=True).produced)
            board.set_input("pins")


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        yield store


@pytest.fixture
def host(port, store, identity):
    with Acquisition(port, store, timeout_s=30) as host:
        yield host
