"""The carbon number in a paraffin's label: 12, C12, n-C12, C12H26 or dodecane."""

import re
from functools import cache

MAX_CARBON = 200

_FIRST = "meth eth prop but pent hex hept oct non dec undec"
_UNITS = ("", "hen", "do", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona")
_TENS = ("", "dec", "cos", "triacont", *(f"{prefix}cont" for prefix in _UNITS[4:]))


@cache
def _stems() -> dict[str, int]:
    """IUPAC's names to C129, without their ending."""
    stems = {stem: carbon for carbon, stem in enumerate(_FIRST.split(), 1)}
    for carbon in range(12, 130):
        units, tens = _UNITS[carbon % 10], _TENS[carbon // 10 % 10]
        stems[units + tens + ("a" * bool(tens) + "hect") * (carbon >= 100)] = carbon
    del stems["cos"], stems["hencos"]
    return stems | {"icos": 20, "eicos": 20, "henicos": 21, "heneicos": 21, "cet": 16}


def carbon_number(label: str) -> int | None:
    """None for anything but a normal paraffin, such as a solvent or `iC5`."""
    text = re.sub(r"[\s_\-\u2010-\u2015]", "", label.casefold())
    if both := re.fullmatch(r"(.+)\((.+)\)", text):
        first, second = map(carbon_number, both.groups())
        return first if first == second else None
    if formula := re.fullmatch(r"(?:n?c)?([0-9]{1,3})(?:[.,]0+|h([0-9]{1,3}))?", text):
        carbon = int(formula[1])
        saturated = formula[2] is None or int(formula[2]) == 2 * carbon + 2
        return carbon if saturated and 1 <= carbon <= MAX_CARBON else None
    if name := re.fullmatch(r"(.+)an[eo]?", text):
        return _stems().get(name[1]) or _stems().get(re.sub("^(normal|n)", "", name[1]))
    return None
