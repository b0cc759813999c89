"""What holds for any sample."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from edge.tests.methods.laboratory import bell, bench, noise, temperatures
from simdis.calibration import Calibration, Peak
from simdis.chromatogram import Channel, Chromatogram
from simdis.errors import SimdisError
from simdis.methods import (
    METHODS,
    Amounts,
    History,
    Settings,
    analyze,
    check_blank,
    check_sulfur_mixture,
)

humps = st.tuples(st.floats(100, 800), st.floats(1, 60), st.floats(0.05, 1))


@st.composite
def samples(draw):
    """A random oil, with noise, on one method's own blank."""
    b = bench(draw(st.sampled_from(list(METHODS))))
    b = b.but(sample=b.blank).set(unit=draw(st.sampled_from("CF")))
    for channel in range(len(b.blank.channels)):
        shape, seed = draw(st.lists(humps, min_size=1, max_size=5)), draw(st.integers(0, 99))
        oil = sum(size * bell(b.blank.times_s, *where) for *where, size in shape)
        oil = oil * 50 / (oil.sum() * b.blank.width_s) + noise(oil, 2e-6, seed)
        b = b.edit("sample", lambda y, _, oil=oil: y + oil, channel)
    return b


def curves(b):
    result = b.analyze()
    return [temperatures(one.distribution) for one in (result, result.sulfur) if one]


def on_every_run(b, change):
    for role in ("sample", "blank", "standard") if b.standard else ("sample", "blank"):
        for channel in range(len(b.blank.channels)):
            b = b.edit(role, change, channel)
    return b


def assert_same(one, other, tolerance):
    for before, after in zip(curves(one), curves(other), strict=True):
        assert after == pytest.approx(before, abs=tolerance)


@given(samples(), st.booleans())
def test_the_curve_never_falls(b, lift):
    assert all((np.diff(curve) >= 0).all() for curve in curves(b.set(sulfur_lift=lift)))


@given(samples(), st.floats(-6, 9))
def test_scaling_the_signal_changes_no_temperature(b, power):
    assert_same(b, on_every_run(b, lambda y, _: y * 10**power), 1e-6)


@given(samples(), st.floats(-10, 10), st.floats(-10, 10))
def test_offsets_change_no_temperature(b, one, other):
    assert_same(
        b, on_every_run(b, lambda y, _: y + one).edit("blank", lambda y, _: y + other), 1e-4
    )


@given(samples(), st.floats(0, 0.5), st.floats(2, 8))
def test_the_same_bleed_in_both_runs_changes_no_temperature(b, size, power):
    # The bleed lifts the blank's noise clear of zero, where it is no longer cut off.
    bled = on_every_run(b, lambda y, t: y + size * (np.maximum(t - 1, 0) / t[-1]) ** power)
    assert_same(b, bled, 0.01)


@given(samples(), st.lists(st.floats(-50, 1400), min_size=1, max_size=6))
def test_cuts_add_up_to_the_recovery(b, cuts):
    result = b.set(cuts=cuts).analyze()
    assert sum(cut.percent for cut in result.cuts) == pytest.approx(result.recovery_percent or 100)
    assert all(cut.percent >= 0 for cut in result.cuts)


@settings(max_examples=400)
@given(st.data(), st.sampled_from(list(METHODS)), st.integers(1, 60), st.sampled_from([0.1, 1, 5]))
def test_any_numbers_give_a_finite_result_or_a_refusal(data, method, length, width_s):
    values = st.sampled_from([0.0, 1.0, -1.0, 1e-200, 1e80]) | st.floats(-100, 100)
    sample, blank, standard = (
        Chromatogram(tuple(Channel("", "", row) for row in rows), width_s, width_s)
        for rows in data.draw(arrays(float, (3, 2, length), elements=values))
    )
    end_s = length * width_s
    calibration = Calibration((Peak(5, end_s / 4), Peak(20, end_s)))
    chosen = Settings(
        method,
        solvent_end_s=data.draw(st.sampled_from([None, end_s / 3, 0.99 * end_s])),
        final_elution_s=end_s,
        cuts=(100,),
        sulfur_lift=data.draw(st.booleans()),
    )
    extras = {"amounts": Amounts(*[1.0] * 7), "history": History(second_standard=sample)}
    if METHODS[method].calculation != "complete":
        extras["standard"] = standard
    checks = check_blank(blank, chosen, sample) + check_sulfur_mixture(standard, chosen)
    with np.errstate(divide="raise", over="raise", invalid="raise"), suppress(SimdisError):
        result = analyze(sample, blank, calibration, chosen, **extras)
        whole = replace(result, checks=result.checks + checks)
        assert json.dumps(whole.to_dict(), allow_nan=False)
