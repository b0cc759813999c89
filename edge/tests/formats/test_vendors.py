"""Data systems' own formats, from writers of our own."""

import struct
import zipfile

import numpy as np
import pytest

from edge.tests.formats import samples
from edge.tests.formats.samples import COUNTS, SIGNAL, TIMES_S, agilent, assert_trace, german
from simdis.errors import SimdisError
from simdis.formats import limits, read
from simdis.formats.dates import injection_time

FILES = samples.EXPORTS | samples.BINARIES
IDENTITIES = {
    "chromeleon": ("2023-01-17T16:45:42+01:00", "pA"),
    "shimadzu": ("2023-08-02T17:08:21", "mV"),
    "ezchrom": ("2025-09-17T15:35:14", "pA"),
    "peaksimple": ("2021-09-20T21:12:13", ""),
    "waters": ("2022-01-27T15:22:48+01:00", "mV"),
    "openlab": ("2023-08-12T04:45:48+02:00", "pA"),
    "andi": ("1992-12-25T03:58:47-08:00", "pA"),
    **{name: ("2022-08-23T12:48:20", "pA") for name in FILES if "agilent" in name},
}


def assert_sample(run, kind):
    signal = COUNTS if kind == "peaksimple" else SIGNAL
    assert_trace(run, signal, 0 if kind in ("ezchrom", "peaksimple") else 0.2)
    assert run.name == "Diesel 7"
    assert (run.injected_at.isoformat(), run.channels[0].unit) == IDENTITIES[kind]


@pytest.mark.parametrize("kind", IDENTITIES)
def test_trace_name_time_and_unit(kind, saved):
    assert_sample(read(saved(FILES[kind]())), kind)


@pytest.mark.parametrize("kind", samples.EXPORTS)
@pytest.mark.parametrize(("encoding", "end"), [("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_exports_in_other_encodings(kind, encoding, end, saved):
    assert_sample(read(saved(FILES[kind]().replace("\n", end).encode(encoding))), kind)


def commas(text):
    return text.replace("0.", "0,").replace("5.0", "5,0").replace("2.5", "2,5")


OTHER_FORMS = [
    ("chromeleon", samples.chromeleon(style=german)),
    ("chromeleon", samples.chromeleon().replace("Chromatogram Data", "Raw Data")),
    ("chromeleon", samples.chromeleon("Injection Date\t17.01.2023\nInjection Time\t16:45:42+01")),
    ("shimadzu", samples.shimadzu().replace("\t", ",")),
    ("shimadzu", commas(samples.shimadzu())),
    ("shimadzu", commas(samples.shimadzu()).replace("\t", ",")),
    ("ezchrom", samples.ezchrom().replace(",", "\t")),
    ("ezchrom", commas(samples.ezchrom())),
    ("ezchrom", commas(samples.ezchrom().replace(",", "\t"))),
    ("peaksimple", samples.peaksimple() + "\nIPOINT=3,4\n"),
    ("waters", samples.waters(down=True)),
    ("waters", samples.waters().replace('"', "")),
    ("andi", samples.andi(unit_s=60, retention_unit="Minutes")),
    ("andi", samples.andi(retention_unit="Time-Sec")),
    ("andi", samples.andi(retention_unit="")),
    ("andi", samples.andi(stamps=TIMES_S)),
    ("andi", samples.andi(injection_date_time_stamp="1992,12,25,03:58:47-0800")),
    ("agilent 81", agilent(81, extra_periods=1)),
    ("agilent 179", samples.zipped({"oil.D/FID1A.ch": agilent(179), "oil.D/acq.txt": "text"})),
]


@pytest.mark.parametrize(("kind", "content"), OTHER_FORMS, ids=[kind for kind, _ in OTHER_FORMS])
def test_other_versions_and_locales(kind, content, saved):
    assert_sample(read(saved(content)), kind)


def test_a_waters_sample_may_be_named_by_a_number(saved):
    run = read(saved(samples.waters(name="14")))
    assert_trace(run)
    assert run.name == "14"


def test_escape_words_inside_values_are_not_escapes(saved):
    counts = [0x7FFF, 0x7FFF7FFF, 0x7FFF, -1, 0x80000000, 0x7FFF0000, -(2**40), 5, 6, 8, 0x17FFF]
    np.testing.assert_array_equal(
        read(saved(agilent(181, counts))).signal, np.array(counts) * 0.001
    )


def test_a_closing_zero_does_not_shrink_the_slices(saved):
    assert read(saved(agilent(181) + b"\0\0")).width_s == 0.2


@pytest.mark.parametrize("kind", ["shimadzu", "openlab"])
def test_traces_on_one_axis_come_together(kind, saved):
    np.testing.assert_allclose(read(saved(FILES[kind]())).channels[1].signal, 2 * SIGNAL)


def test_a_trace_on_another_axis_is_named_and_can_be_picked(saved):
    path = saved(samples.ezchrom())
    assert "2 (Channel 2)" in read(path).notes[0]
    second = read(path, channels=[2])
    assert (second.width_s, second.channels[0].unit, second.notes) == (0.4, "mV", ())
    np.testing.assert_array_equal(second.signal, COUNTS[::2] * 0.5)
    with pytest.raises(SimdisError, match="different rates"):
        read(path, channels=[1, 2])


def test_a_folder_gives_its_fid_first_and_aligns_what_is_picked(saved):
    late = bytearray(agilent(179, 2 * COUNTS[2:]))
    struct.pack_into(">2f", late, 0x11A, 610, 24010)
    saved(bytes(late), "oil.D/AIB1B.ch")
    saved(agilent(179, [0])[:0x1800], "oil.D/TCD3C.ch")
    folder = saved(agilent(181), "oil.D/FID2A.CH").parent
    assert_trace(read(folder))
    both = read(folder, channels=["fid", "aib"])
    assert_trace(both, SIGNAL[2:], 0.6)
    np.testing.assert_allclose(both.channels[1].signal, 2 * both.signal)


@pytest.mark.parametrize("kind", sorted(set(FILES) - {"waters"}))  # Waters declares no length
def test_a_file_cut_anywhere_is_refused(kind, saved):
    content = FILES[kind]()
    for lost in [*range(16, 400, 8), *range(400, len(content), len(content) // 25)]:
        if kind == "shimadzu" and 138 < content[:-lost].count("\n") < 142:
            continue  # one whole trace is a whole file
        with pytest.raises(SimdisError):
            read(saved(content[:-lost]))


REFUSALS = {
    "holds 119 points where its header says 120": agilent(179)[:-8],
    "holds 120 points where its header says 121": samples.openlab(declared=121),
    "Agilent file of version 131": b"\x03131" + bytes(7000),
    "missing or impossible values": agilent(179, [*COUNTS[:9], np.nan]),
    "missing values, from point 101": samples.andi(np.r_[SIGNAL[:100], [9.969209968386869e36] * 9]),
    "hole": samples.andi(stamps=TIMES_S + 0.2 * (TIMES_S > 9)),
    "--time-unit": samples.andi(retention_unit="scans"),
    "peak table": samples.andi().replace(b"ordinate_values", b"peak_area_value"),
    "not the peak table alone": samples.shimadzu().partition("[Chromatogram")[0],
    "export of spectra": '"SampleName"\n"a"\nWavelength\t210\t220\nTime\n' + "0.1\t2\t3\n" * 9,
    "several runs": samples.zipped({"a.D/FID1A.ch": agilent(179), "b.D/FID1A.ch": agilent(179)}),
    "no Agilent signal": samples.zipped({"notes.txt": "none"}),
    "other than deflate": samples.zipped({"FID1A.ch": agilent(179)}, zipfile.ZIP_BZIP2),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_their_cause(message, saved):
    with pytest.raises(SimdisError, match=message):
        read(saved(REFUSALS[message]))


def test_a_zip_is_refused_by_the_size_it_declares(saved):
    data = bytearray(samples.zipped({"FID1A.ch": agilent(179)}))
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, limits.MAX_BYTES + 1)
    with pytest.raises(SimdisError, match="unpacks to more than the limit"):
        read(saved(bytes(data)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("17 Mar 94  02:38 PM", "1994-03-17T14:38:00"),
        ("8/28/95 12:09:31 AM", "1995-08-28T00:09:31"),
        ("28/8/2020 12:09:31 pm -05:00", "2020-08-28T12:09:31-05:00"),
        ("01.02.2024 10:00:00", "2024-02-01T10:00:00"),
        ("03-Okt-22, 08:52:05", "2022-10-03T08:52:05"),
        ("2023-08-12T04:45:48.7916517Z", "2023-08-12T04:45:48.791651+00:00"),
        ("Tuesday, March 4, 2014 1:02:03 PM GMT+05:30", "2014-03-04T13:02:03+05:30"),
        ("3/3/2021 1:02:03 PM CST", "2021-03-03T13:02:03"),
        ("01/02/2024 10:00:00", None),
        ("31/02/2024 10:00:00", None),
        ("yesterday", None),
    ],
)
def test_injection_times_are_read_or_left_out_with_a_note(text, expected):
    moment, notes = injection_time(text)
    assert (moment and moment.isoformat()) == expected
    assert bool(notes) == (expected is None)
