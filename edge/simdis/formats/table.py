"""Plain tables: a column of times and a column for each trace, with or without titles."""

import re
from dataclasses import replace

import numpy as np

from simdis.chromatogram import Channel, Chromatogram, Floats
from simdis.formats import titles as titling
from simdis.formats.axis import from_stamps
from simdis.formats.grid import Grid, Row, find_grid, read_columns, split_row
from simdis.formats.limits import Unreadable
from simdis.formats.numerals import is_number

_COUNTER = re.compile(
    r"(?i)|#|(data ?)?(point|index|row|scan|slice|sample|no|nr|n|i|id)\W*(no|number)?\W*|unnamed.*"
)
_NOT_SIGNAL = re.compile(r"(?i)step \(|(date|time ?stamp)\b")
_REMARK = re.compile(
    r"(?i)(sample( ?(name|id))?|name|operator|analyst|method|instrument|file( ?name)?|comments?)$"
)
_PEAK_WORDS = {"area", "height", "peak", "amount", "conc", "carbon", "compound", "component"}
_UNIT = r"(?i)[(\[]?([munpfµμ]?(v|a|au|volts?)(\W?s)?|counts?)[)\]]?"


def read_table(text: str, given_s: float | None) -> list[Chromatogram]:
    grid = find_grid(text)
    return read_grid(grid, find_titles(grid), given_s)


def find_titles(grid: Grid) -> Row:
    """A title for each column, empty where there is none. A row of units joins the one above."""
    numeric = grid.numeric
    width = numeric[-1] + 1
    lines = [line for line in grid.head if re.search(r"\w", line)][-3:]
    rows = [_title_cells(line, grid.delimiter, width) for line in lines]
    timed = [i for i, row in enumerate(rows) if _is_header(row, numeric)]
    if not timed:
        last = rows[-1] if rows else []
        spans = len(last) >= width and all(last[i] for i in numeric[1:])
        return last if spans and not _is_remark(last, width) else [""] * width
    row = rows[timed[-1]]
    for below in rows[timed[-1] + 1 :]:
        if len(below) >= width and is_number(below[width - 1]):
            raise Unreadable(
                f"has a missing value or text in its first row, '{','.join(below)[:40]}'"
            )
    if timed[-1] and _is_units(row) and len(rows[timed[-1] - 1]) >= width:
        above = rows[timed[-1] - 1]
        if any(map(titling.is_time, above)):
            return titling.with_units(above, row)
    if grid.delimiter == "," and len(row) > 1 and sum(i >= len(row) for i in numeric):
        raise Unreadable(
            "has more values in a row than titles: save decimal commas with semicolons between"
        )
    return row + [""] * (width - len(row))


def _is_remark(row: Row, width: int) -> bool:
    """`Operator, AB`, `Vial:, A1` or `Rate, 5`, above a table that has no header."""
    is_value = row[0] and is_number(row[width - 1])
    return bool(is_value or row[0].endswith(":") or (width == 2 and _REMARK.match(row[0])))


def _title_cells(line: str, delimiter: str, width: int) -> Row:
    line = re.sub(r"^[#%] +|^[#%](?=[^\W\d])", "", line)
    row = split_row(line, delimiter)
    if delimiter != " " or len(row) == width:
        return row
    apart = re.split(r"\s{2,}|\t", line.strip())
    return apart if len(apart) == width else [line.strip()]


def _is_header(row: Row, numeric: list[int]) -> bool:
    """`Time, FID` is one. `Run time: 20 min` and `Run time (min), 20` are remarks."""
    times = [row[i] for i in numeric if i < len(row) and titling.is_time(row[i])]
    if not times or re.search(r"[:=]\s*\d|\d\s*(min|s)\b", times[0]):
        return False
    return not ("run" in titling.words(times[0]) and re.match(r"[\d.,]+", row[-1]))


def _is_units(row: Row) -> bool:
    return any(len(titling.words(cell)) == 1 and titling.unit_of_time(cell) for cell in row)


def read_grid(grid: Grid, titles: Row, given_s: float | None) -> list[Chromatogram]:
    """One chromatogram for each column of times, with the traces to its right."""
    numeric = [i for i in grid.numeric if not _NOT_SIGNAL.match(titles[i])] or grid.numeric
    time = _time_column(grid, titles, numeric)
    order = [time, *(i for i in numeric if i != time)]
    _refuse_split_thousands(grid, titles, order[1:])
    values, notes = read_columns(grid, order)
    if not titles[time] and any(map(is_number, titles)):
        notes += ("Its first row has no time, so it was taken for a row of titles.",)
    columns = dict(zip(order, values, strict=True))
    if not titles[time] and given_s is None and _counts_rows(columns[time]):
        raise Unreadable(
            "has row or carbon numbers where times should be: if they are times, give --time-unit"
        )
    if empty := [t for i, t in enumerate(titles) if t and i not in grid.numeric]:
        notes += (f"Columns without numbers were left out: {', '.join(empty)}.",)
    runs = []
    for first, traces in _group(columns, titles, time).items():
        channels = [_channel(titles[i], columns[i], n) for n, i in enumerate(traces, 1)]
        try:
            unit_s, assumed = titling.settle_unit(titles[first], given_s)
            run = from_stamps(columns[first], unit_s, channels)
        except Unreadable:
            _refuse_peak_table(titles, len(columns[first]))
            raise
        if run.width_s > 10:
            _refuse_peak_table(titles, len(run))
        emulated, defects = titling.marks_of(titles[traces[0]])
        runs.append(
            replace(run, emulated=emulated, defects=defects, notes=notes + assumed + run.notes)
        )
    return runs


def _refuse_split_thousands(grid: Grid, titles: Row, signals: list[int]) -> None:
    """Without quotes or titles, 12,345.6 in every row would pass for two traces."""
    for i in signals if grid.delimiter == "," else ():
        pairs = [",".join(row[i : i + 2]) for row in grid.probe]
        untitled = i + 1 in signals and not titles[i + 1]
        if untitled and all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}(\.\d+)?", one) for one in pairs):
            raise Unreadable(
                f"has '{pairs[0]}', which may be one number or two: save it without thousands "
                "separators, or give each column a title"
            )


def _time_column(grid: Grid, titles: Row, numeric: list[int]) -> int:
    timed = [i for i in numeric if titling.is_time(titles[i])]
    if timed:
        return next((i for i in timed if titling.unit_of_time(titles[i])), timed[0])
    if wordy := next(filter(titling.unit_of_time, filter(titling.is_time, titles)), None):
        raise Unreadable(f"has no plain numbers under '{wordy[:40]}'")
    if len(numeric) > 2 and _COUNTER.fullmatch(titles[numeric[0]]):
        rows = [row for row in grid.probe if len(row) > numeric[1] and is_number(row[numeric[1]])]
        seconds = [row[numeric[1]].replace(",", ".") for row in rows]
        rising = all(re.fullmatch(r"[0-9]+\.?[0-9]*", cell) for cell in seconds) and (
            list(map(float, seconds)) == sorted(set(map(float, seconds)))
        )
        if rising and all(row[numeric[0]].isdecimal() for row in rows):
            return numeric[1]
    return numeric[0]


def _counts_rows(values: Floats) -> bool:
    return len(values) > 1 and values[0] % 1 == 0 and bool((values[1:] == values[:-1] + 1).all())


def _group(columns: dict[int, Floats], titles: Row, time: int) -> dict[int, list[int]]:
    """The columns that are traces, under the column that holds their times."""
    groups: dict[int, list[int]] = {time: []}
    current = time
    for i, values in sorted(columns.items()):
        if i == time:
            current = time
        elif titling.is_time(titles[i]) and (values[1:] >= values[:-1]).all():
            if groups.get(current):  # else it only repeats the time in another unit
                current = i
        elif not _is_label(titles[i], values, leads=i < time):
            groups.setdefault(current, []).append(i)
    if not groups[time]:
        raise Unreadable("has times but no signal")
    return groups


def _is_label(title: str, values: Floats, leads: bool) -> bool:
    """A row's number, or a vial's number in front of every row."""
    if leads and np.all(values == values[:1]):
        return True
    return (leads or bool(title and _COUNTER.fullmatch(title))) and _counts_rows(values)


def _channel(title: str, signal: Floats, number: int) -> Channel:
    name, unit = titling.name_and_unit(title)
    if not unit and re.fullmatch(_UNIT, name) and len(name) > 1:
        name, unit = "", name
    return Channel(name or ("Signal" if number == 1 else f"Signal {number}"), unit, signal)


def _refuse_peak_table(titles: Row, rows: int) -> None:
    if rows < 1000 and _PEAK_WORDS.intersection(titling.words(" ".join(titles))):
        raise Unreadable(
            "is a peak table or a calibration, not a trace: export the signal itself"
        ) from None
