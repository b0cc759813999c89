"""The calculations and checks of D2887, D7213, D7169 and D7807. No I/O and no clock."""

from simdis.methods.amounts import Amounts
from simdis.methods.analysis import analyze
from simdis.methods.catalog import METHODS, Method, find_method
from simdis.methods.history import History
from simdis.methods.paraffins import boiling_point
from simdis.methods.product_limit import ProductLimit
from simdis.methods.reference_oils import REFERENCE_OILS
from simdis.methods.scale import temperatures_at
from simdis.methods.settings import Settings

__all__ = [
    "METHODS",
    "REFERENCE_OILS",
    "Amounts",
    "History",
    "Method",
    "ProductLimit",
    "Settings",
    "analyze",
    "boiling_point",
    "find_method",
    "temperatures_at",
]
