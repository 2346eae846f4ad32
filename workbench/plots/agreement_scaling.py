"""The figures are those of optimal classification."""

from workbench.plots.optimal_classification import KINDS

__all__ = ["KINDS"]
