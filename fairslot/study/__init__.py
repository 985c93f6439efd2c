"""Compares methods, and repeats the paper's experiment. It needs the extra `study`. Only the names below are public."""

from fairslot.allocation.cost_model import CostModel
from fairslot.study.design import Design
from fairslot.study.experiment import Study, run_study
from fairslot.study.generator import generate
from fairslot.study.report import write_report

__all__ = ["CostModel", "Design", "Study", "generate", "run_study", "write_report"]
