"""What a solvent peak or a blank may do to a result, and what it may not."""

from dataclasses import replace

import numpy as np
import pytest

from edge.tests.methods.laboratory import HOUR, NOON, bell, bench, edited, named, temperatures
from simdis.chromatogram import Defect
from simdis.methods import check_blank


def with_defect(b, role, start_s, end_s, kind="clipped"):
    width_s = getattr(b, role).width_s
    slices = round(start_s / width_s), round(end_s / width_s) - 1
    return b.stamp(role, defects=(Defect(kind, "It was over its range.", *slices),))


def with_clipped_solvent(b, role):
    b = b.edit(role, lambda y, t: np.minimum(y + 50 * bell(t, 30, 1), 1.2))
    return with_defect(b, role, 27, 33)


@pytest.mark.parametrize("name", ["D2887", "D7213", "D7807"])
def test_a_solvent_clipped_before_the_solvent_end_only_warns(name):
    clean = bench(name).set(solvent_end_s=45)
    b = with_clipped_solvent(with_clipped_solvent(clean, "sample"), "blank")
    result = b.analyze()
    assert [(one.name, one.status) for one in result.checks if one.status != "pass"] == [
        ("defects", "warn")
    ]
    expected = temperatures(clean.analyze().distribution)
    assert temperatures(result.distribution) == pytest.approx(expected, abs=1e-6)
    assert all(one.status != "fail" for one in check_blank(b.blank, b.settings))


@pytest.mark.parametrize(
    ("name", "role", "defect", "settings"),
    [
        ("D2887", "sample", (27, 33), {"solvent_end_s": None}),
        ("D2887", "sample", (27, 46), {"solvent_end_s": 45}),
        ("D2887", "blank", (0.4, 33), {"solvent_end_s": 45}),
        ("D2887", "sample", (27, 33, "converter_fault"), {"solvent_end_s": 45}),
        ("D7807", "sample", (27, 42), {"solvent_end_s": 45, "sulfur_delay_s": -4}),
        ("D7169", "sample", (20, 26), {}),
        ("D7169", "blank", (20, 26), {}),
        ("D7169", "standard", (20, 26), {}),
    ],
)
def test_a_defect_in_slices_that_are_used_fails(name, role, defect, settings):
    assert with_defect(bench(name).set(**settings), role, *defect).check("defects").status == "fail"


@pytest.mark.parametrize(
    ("share", "in_both", "status"),
    [
        (0.0005, False, "pass"),
        (0.005, False, "warn"),
        (0.015, False, "fail"),
        (0.015, True, "pass"),
    ],
)
def test_carry_over_that_the_sample_lacks_counts_for_more_than_a_ghost(share, in_both, status):
    b = bench("D2887").of("diesel")
    window = b.analyze().window
    height = share * window.area / (10 * np.sqrt(2 * np.pi))
    for role in ("blank", "sample")[: 1 + in_both]:
        b = b.edit(role, lambda y, t: y + height * bell(t, window.end_s + 20, 10))
    assert b.check("clean_blank").status == status


@pytest.mark.parametrize(
    ("hours", "unit", "status"), [(20, "V", "fail"), (50, "V", "pass"), (20, "pA", "pass")]
)
def test_a_blanks_bleed_is_held_only_to_a_recent_one_in_its_unit(hours, unit, status):
    b = bench("D2887")
    last = edited(b.blank, lambda y, _: 10 * y)
    channels = (replace(last.channels[0], unit=unit),)
    last = replace(last, channels=channels, injected_at=NOON - hours * HOUR)
    assert named(check_blank(b.blank, b.settings, last), "flame").status == status


def test_a_sample_that_is_its_own_standard_is_noted():
    b = bench("D7807")
    assert not b.analyze().notes
    assert "same run" in b.but(standard=b.sample).analyze().notes[0]
