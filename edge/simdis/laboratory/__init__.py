"""The methods applied to stored runs: choosing inputs, accepting them, and keeping results."""

from simdis.laboratory.acceptance import (
    accept_calibration,
    calibrate_run,
    judge_run,
    previous_calibration,
    reject_run,
    table_of,
)
from simdis.laboratory.analysis import Analysis, analyze_run, inputs_of, keep, settings_for
from simdis.laboratory.charts import QcChart, qc_chart
from simdis.laboratory.choices import Choices
from simdis.laboratory.doubts import Doubts
from simdis.laboratory.reprocessing import Reprocessed, analyzable, reprocess, revise

__all__ = [
    "Analysis",
    "Choices",
    "Doubts",
    "QcChart",
    "Reprocessed",
    "accept_calibration",
    "analyzable",
    "analyze_run",
    "calibrate_run",
    "inputs_of",
    "judge_run",
    "keep",
    "previous_calibration",
    "qc_chart",
    "reject_run",
    "reprocess",
    "revise",
    "settings_for",
    "table_of",
]
