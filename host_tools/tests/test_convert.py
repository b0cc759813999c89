"""`simdis convert`, and the real instruments' files."""

import csv
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from edge.tests.formats import samples
from simdis.chromatogram import Channel, Chromatogram
from simdis.formats import read
from simdis.store import Declaration, Store
from simdis_tools.cli import build_app


def convert(*arguments):
    """The command within this process, which spares a start for each of many files."""
    done = CliRunner().invoke(build_app("convert"), ["convert", *map(str, arguments)])
    assert done.exit_code == 0, done.exception
    return done


def test_every_real_file_meets_its_expected_row(shared, tmp_path):
    rows = list(csv.DictReader((shared / "real/expected.csv").read_text().splitlines()))
    assert len(rows) >= 21
    for row in rows:
        convert(shared / "real" / row["file"], tmp_path / "out.csv")
        times_s, signal = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1).T[:2]
        interval_s = float(row["interval_s"])
        assert len(signal) == int(row["points"]), row
        assert times_s[1] - times_s[0] == pytest.approx(interval_s, rel=1e-3), row
        assert abs(times_s[signal.argmax()] - float(row["apex_time_s"])) <= interval_s, row
        assert signal.max() == pytest.approx(float(row["apex_signal"]), rel=1e-3), row


def test_the_real_files_without_a_row_open(shared, tmp_path):
    convert(shared / "real/chemplexity-chromatography/008-GC-FID.CH", tmp_path / "old.csv")
    assert read(tmp_path / "old.csv").last_time_s / 60 == pytest.approx(6.01)
    convert(shared / "real/FelixKatz77-pyGecko/FKB-FA-060-RI.dx", tmp_path / "new.cdf")
    run = read(tmp_path / "new.cdf")
    assert [channel.name for channel in run.channels] == ["FID2B", "FID1A"]
    assert (len(run), run.injected_at.isoformat()) == (37500, "2023-08-12T04:45:48+02:00")


def test_vendor_files_agree_with_the_vendor_also_through_andi(shared, simdis, tmp_path):
    folder = shared / "real/ifpen-GC2ASM"

    def temperatures(sample, blank):
        options = ("--blank", blank, "--calibration", folder / "calibration.csv", "--json")
        result = json.loads(simdis("analyze", sample, *options).stdout)
        return [point["temperature"] for point in result["distribution"]]

    direct = temperatures(folder / "V181.ch", folder / "FID1A.ch")
    vendor = np.genfromtxt(folder / "expected.csv", delimiter=",", skip_header=1)[:, -1]
    np.testing.assert_allclose(direct, vendor, rtol=0, atol=0.2)
    convert(folder / "V181.ch", tmp_path / "sample.cdf")
    convert(folder / "FID1A.ch", tmp_path / "blank.cdf")
    again = temperatures(tmp_path / "sample.cdf", tmp_path / "blank.cdf")
    np.testing.assert_allclose(again, direct, rtol=0, atol=0.01)


def test_options_and_notes(tmp_path):
    source, out = tmp_path / "two.txt", tmp_path / "out.cdf"
    source.write_text(samples.table("Time,SCD,FID", "{s:.1f},{counts},{y}"))
    assert "see only SCD" in convert(source, out, "--time-unit", "s").stderr
    done = convert(source, out, "--time-unit", "s", "--channel", "fid")
    assert (done.stdout, done.stderr) == (f"Wrote {out}: FID, 120 slices of 0.2 s.\n", "")
    samples.assert_trace(read(out))


def test_a_stored_emulated_run_stays_emulated(tmp_path):
    run = Chromatogram((Channel("FID", "V", samples.SIGNAL),), 0.2, 0.2, emulated=True)
    with Store(tmp_path / "data") as store:
        run_id = store.traces.add(run, Declaration(role="sample"))
    assert "emulated" in convert(run_id, tmp_path / "out.csv", "--data", tmp_path / "data").stdout
    again = read(tmp_path / "out.csv")
    samples.assert_trace(again)
    assert again.emulated


def test_refusals_leave_files_alone(simdis, tmp_path):
    source, out = tmp_path / "run.csv", tmp_path / "out.csv"
    truncated = samples.chromeleon().rsplit("\n", 9)[0]
    source.write_text(truncated)
    out.write_text("earlier")
    for target, message in ((out, "cut short"), (source, "is the run itself")):
        done = simdis("convert", source, target)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        assert message in done.stderr
    assert (out.read_text(), source.read_text()) == ("earlier", truncated)
