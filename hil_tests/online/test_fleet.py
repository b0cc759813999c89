"""Many served analyzers on one broker. docs/soak.md has the figures."""

import json
import statistics
from contextlib import ExitStack

import pytest

from hil_tests.online.mosquitto import wait_for
from hil_tests.online.plant import Plant
from hil_tests.online.watchers import TOLERANCE_C, error_c

PATIENCE_S = 1200  # every analyzer and its emulator may share one core


def print_sizes(subscriber):
    for leaf in ("result", "status", "alarms", "slices"):
        sizes = [len(json.dumps(one, separators=(",", ":"))) for one in subscriber.heard(leaf)]
        print(f"{leaf}: {len(sizes)}, median {statistics.median(sizes):g} B, most {max(sizes)} B")


@pytest.mark.parametrize(
    ("size", "results_a_phase"),
    [(2, 1), pytest.param(20, 3, marks=[pytest.mark.campaign, pytest.mark.timeout(3600)])],
)
def test_a_fleet_loses_no_result(size, results_a_phase, tmp_path, mosquitto, subscriber, simdis):
    def let_each_add_results():
        for plant, before in [(plant, len(plant.result_ids())) for plant in plants]:
            wanted = before + results_a_phase
            wait_for(lambda p=plant, n=wanted: len(p.result_ids()) >= n, plant.log, PATIENCE_S)

    names, plants = [f"unit-{number:02}" for number in range(size)], []
    with ExitStack() as running:
        for seed, name in enumerate(names):
            (tmp_path / name).mkdir()
            plant = Plant(tmp_path / name, mosquitto, name, seed=seed, speed=400 / size)
            plants.append(running.enter_context(plant))
        for plant in plants:
            plant.start()
        let_each_add_results()
        mosquitto.stop()
        let_each_add_results()
        mosquitto.start()
        for plant in plants:
            plant.hold_and_drain()

        shown = simdis("fleet", "--mqtt", mosquitto.address, "--wait", 2, "--json")
        statuses = json.loads(shown.stdout)["analyzers"]
        assert [(one["analyzer"], one["online"]) for one in statuses] == [(n, True) for n in names]
        stored = {name: plant.result_ids() for name, plant in zip(names, plants, strict=True)}
        for name, ids in stored.items():
            subscriber.wait(f"{name}/result", lambda result, last=ids[-1]: result["id"] == last)
            assert list(dict.fromkeys(r["id"] for r in subscriber.heard(f"{name}/result"))) == ids
        for plant in plants:
            plant.stop()

    results = subscriber.heard("result")
    good = [result for result in results if result["quality"] == "good"]
    print(f"\n{size} analyzers stored {sum(map(len, stored.values()))} results")
    print(f"{len(good)} messages were good, at worst {max(map(error_c, good)):.3f} °C off")
    print_sizes(subscriber)
    assert {result["analyzer"] for result in good} == set(names)
    assert max(map(error_c, good)) < TOLERANCE_C
