"""One policy step by step, as a table and as a workbook of live formulas."""
