"""A result as a page, a workbook and charts."""
