"""Clocks and scales for the benchmarks."""

import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress

import psutil

from simdis.errors import SimdisError

MB = 1e6
SIMDIS = (sys.executable, "-m", "simdis_tools")


def median_ms(*works: Callable[[], object], rounds: int) -> list[float]:
    """Each work's median time. They take turns, so that a busy machine slows them alike."""
    times_s: list[list[float]] = [[] for _ in works]
    for _ in range(rounds + 1):
        for work, taken in zip(works, times_s, strict=True):
            began_s = time.perf_counter()
            work()
            taken.append(time.perf_counter() - began_s)
    return [1e3 * statistics.median(taken[1:]) for taken in times_s]  # the first fills the caches


def peak_allocated_mb(work: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / MB
    finally:
        tracemalloc.stop()


def start_process(*command: object) -> "subprocess.Popen[bytes]":
    """With cached bytecode, as an installed package has."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    return subprocess.Popen([*map(str, command)], env=environment, stdout=subprocess.DEVNULL)


def run_process(*command: object) -> None:
    _require_success(start_process(*command))


def seconds_and_peak_mb(*command: object) -> tuple[float, float]:
    """A whole process's time, and the most memory that it was seen to hold."""
    began_s, peak = time.perf_counter(), 0
    process = start_process(*command)
    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            peak = max(peak, watched.memory_info().rss)
            time.sleep(0.02)
    _require_success(process)
    return time.perf_counter() - began_s, peak / MB


def _require_success(process: "subprocess.Popen[bytes]") -> None:
    if process.wait():
        raise SimdisError(f"{process.args!r} failed, so its time means nothing.")
