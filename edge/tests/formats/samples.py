"""One made-up trace, written in every format by writers that share no code with the readers."""

import io
import struct
import zipfile

import numpy as np
from scipy.io import netcdf_file

WIDTH_S = 0.2
TIMES_S = WIDTH_S * np.arange(1, 121)
# Whole counts, from below zero to above what a 16-bit difference can hold.
COUNTS = np.round(2e6 * np.exp(-(((TIMES_S - 9) / 1.5) ** 2)) + 40 * np.sin(TIMES_S * 7)).astype(
    int
)
SIGNAL = COUNTS / 1000


def table(header="time_s,FID (pA)", row="{s:.1f},{y:.3f}", style=None):
    """`style` rewrites the rows, as `german` does."""
    rows = "".join(
        row.format(s=t, min=t / 60, y=y, counts=c, n=n) + "\n"
        for n, (t, y, c) in enumerate(zip(TIMES_S, SIGNAL, COUNTS, strict=True), 1)
    )
    return (f"{header}\n" if header else "") + (style(rows) if style else rows)


def german(text):
    return text.translate(str.maketrans(".,", ",."))


def chromeleon(when="Inject Time\t17-1-2023 16:45:42 +01:00", style=None):
    head = (
        f"File Path\tnone\nChannel\tFID\n\nInjection Information:\nInjection\tDiesel 7\n"
        f"Injection Number\t4\n{when}\n\nChromatogram Data Information:\nData Points\t120\n"
        "Signal Unit\tpA\n\nChromatogram Data:\nTime (min)\tStep (s)\tValue (pA)"
    )
    text = table(head, "{min:.6f}\t0.2\t{y:,.6f}", style)
    return text.replace("\t0,2\t" if style else "\t0.2\t", "\tn.a.\t", 1)


def shimadzu():
    head = (
        "[Header]\nApplication Name\tLabSolutions\nOutput Date\t21/08/2024\n\n"
        "[Sample Information]\nAcquired\t02/08/2023 17:08:21\nSample Name\tDiesel 7\n\n"
        "[Peak Table(Ch1)]\n# of Peaks\t1\nPeak#\tR.Time\tArea\n1\t0.150\t5317\n\n"
    )
    trace = (
        "[Chromatogram (Ch{})]\nInterval(msec)\t200\n# of Points\t120\nStart Time(min)\t0.003\n"
        "Intensity Units\tmV\nIntensity Multiplier\t{}\nR.Time (min)\tIntensity"
    )
    traces = (table(trace.format(*one), "{min:.5f}\t{counts}") for one in ((1, 0.001), (2, 0.002)))
    return head + "\n".join(traces)


def ezchrom():
    head = (
        "Version:,3\nMaxchannels:,2\nSample ID:,Diesel 7\n"
        "Acquisition Date and Time:,9/17/2025 3:35:14 PM\nSampling Rate:,5.000000,2.500000,Hz\n"
        "Total Data Points:,120,60,Pts.\nX Axis Title:,Minutes,Minutes\nY Axis Title:,pA,mV\n"
        "X Axis Multiplier:,0.016667,0.016667\nY Axis Multiplier:,0.001,0.5\n"
    )
    return head + "".join(f"{count}\n" for count in [*COUNTS, *COUNTS[::2]])


def peaksimple():
    head = (
        "<TYPE>=CHROM\n<DESCRIPTION>=FID\n<SAMPLE>=Diesel 7\n<DATE>= 9-20-2021\n<TIME>=21:12:13\n"
        "<RATE>=5Hz\n<SIZE>=120"
    )
    return table(head, "{counts},{counts}")


def waters(down=False, name="Diesel 7"):
    fields = {
        "SampleName": name,
        "Channel": "SATIN",
        "Date Acquired": "1/27/2022 3:22:48 PM CET",
        "Det. Units": "mV",
    }
    rows = fields.items() if down else (fields, fields.values())
    head = "\n".join("\t".join(f'"{cell}"' for cell in row) for row in rows)
    return table(head, "{min:.7g}\t{y:.7g}")


def agilent(version, counts=COUNTS, extra_periods=0, name="FID1A, Front Signal"):
    wide = version > 100
    header = bytearray(0x1800 if wide else 0x400)
    header[: 1 + len(str(version))] = bytes([len(str(version))]) + str(version).encode()
    places = (0x35A, 0x957, 0x104C, 0x1075) if wide else (0x18, 0xB2, 0x244, 0x254)
    for place, text in zip(places, ("Diesel 7", "23-Aug-22, 12:48:20", "pA", name), strict=True):
        field = bytes([len(text)]) + text.encode("utf-16-le" if wide else "ascii")
        header[place : place + len(field)] = field
    times = ">2i" if version in (8, 30, 130) else ">2f"
    struct.pack_into(times, header, 0x11A, 200, 200 * (len(counts) + extra_periods))
    struct.pack_into(">2H", header, 0x101A if wide else 0x212, version != 8, 5)
    struct.pack_into(">i", header, 0x1026 if wide else 0x21E, 4)
    struct.pack_into(">2d", header, 0x1274 if wide else 0x27C, 0, 0.001)
    if version == 179:
        return bytes(header) + np.asarray(counts, "<f8").tobytes()
    pack = _second_differences if version in (81, 181) else _first_differences
    return bytes(header) + pack([int(count) for count in counts])


def _second_differences(counts):
    data, value, slope = b"", None, 0
    for count in counts:
        if value is None or abs(count - value - slope) > 32000:
            data, slope = data + b"\x7f\xff" + count.to_bytes(6, "big", signed=True), 0
        else:
            data, slope = data + struct.pack(">h", count - value - slope), count - value
        value = count
    return data


def _first_differences(counts):
    data, value = b"", 0
    for start in range(0, len(counts), 25):
        data += bytes([0x10, len(counts[start : start + 25])])
        for count in counts[start : start + 25]:
            near = abs(count - value) < 32000
            data += struct.pack(">h", count - value) if near else struct.pack(">Hi", 0x8000, count)
            value = count
    return data + b"\0\0"


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return stream.getvalue()


def openlab(declared=120):
    signals = "".join(
        f"<Signal><TraceId>{trace}</TraceId><ChannelName>{name}</ChannelName>"
        f"<NumberOfValues>{declared}</NumberOfValues></Signal>"
        for trace, name in (("b2", "FID1A"), ("a1", "SCD2B"))
    )
    manifest = (
        '<ACMD xmlns="urn:schemas-agilent-com:acmd20"><InjectionInfo>'
        "<SampleName>Diesel 7</SampleName><RunDateTime>2023-08-12T04:45:48+02:00</RunDateTime>"
        f"<Signals>{signals}</Signals></InjectionInfo></ACMD>"
    )
    files = {"a1.CH": agilent(179, 2 * COUNTS), "b2.CH": agilent(179), "injection.acmd": manifest}
    return zipped(files)


def andi(signal=SIGNAL, unit_s=1, stamps=None, **attributes):
    stream = io.BytesIO()
    with netcdf_file(stream, "w") as file:
        usual = {
            "sample_name": "Diesel 7",
            "detector_unit": "pA",
            "retention_unit": "seconds",
            "injection_date_time_stamp": "19921225035847-0800",
        }
        for name, text in (usual | attributes).items():
            setattr(file, name, text)
        file.createDimension("point_number", len(signal))
        trace = file.createVariable("ordinate_values", "f", ("point_number",))
        trace[:] = signal
        trace.uniform_sampling_flag = "Y" if stamps is None else "N"
        if stamps is not None:
            file.createVariable("raw_data_retention", "f", ("point_number",))[:] = stamps
        for name in ("actual_sampling_interval", "actual_delay_time"):
            file.createVariable(name, "f", ()).data[...] = WIDTH_S / unit_s
        file.flush()
        return stream.getvalue()


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    rows = [("RT (min)", "FID (pA)"), *zip(TIMES_S / 60, SIGNAL, strict=True)]
    for title, content in (sheets or {"Trace": None}).items():
        sheet = book.create_sheet(title)
        for row in content or rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


EXPORTS = {
    "chromeleon": chromeleon,
    "shimadzu": shimadzu,
    "ezchrom": ezchrom,
    "peaksimple": peaksimple,
    "waters": waters,
}
BINARIES = {
    **{f"agilent {v}": lambda v=v: agilent(v) for v in (8, 30, 81, 130, 179, 181)},
    "openlab": openlab,
    "andi": andi,
    "xlsx": workbook,
}


def assert_trace(run, signal=SIGNAL, first_time_s=WIDTH_S):
    assert len(run) == len(signal)
    np.testing.assert_allclose(run.signal, signal, rtol=1e-6)
    np.testing.assert_allclose(run.width_s, WIDTH_S, rtol=1e-5)
    np.testing.assert_allclose(run.first_time_s, first_time_s, atol=1e-3)
