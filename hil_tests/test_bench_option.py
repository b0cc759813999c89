"""`pytest hil_tests --port PORT` takes the bench tests alone, and runs them on that port."""

import subprocess
import sys
from pathlib import Path


def test_only_bench_tests_run_and_a_board_with_a_run_is_left_alone(make_rig):
    rig = make_rig([])
    rig.arm()
    rig.host.close()
    tests = ["hil_tests/test_repl.py", "hil_tests/bench"]
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *tests]
    done = subprocess.run(
        [*command, "--port", rig.board.port],
        cwd=Path(__file__).parent.parent,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "is armed for a run" in done.stdout) == (2, True), done.stdout
    assert "deselected" in done.stdout
    assert "passed" not in done.stdout
