"""One policy step by step, as a table and as a workbook of live formulas."""

from actuarial.explain.table import explain_policy

__all__ = ["explain_policy"]
