"""Limits, well above real use. Past them input is refused before anything is allocated."""

MAX_AGE = 150
MAX_YEARS = 150  # of a term, a horizon or a curve; 1,800 monthly steps
MAX_PATHS = 100_000_000
MAX_TRIALS = 20_000_000
MAX_NESTING = 20  # of tables and lists in a run file, and of elements in XML
MAX_RUN_FILE_BYTES = 10 * 2**20
MAX_UNPACKED_BYTES = 2 * 2**30  # of a zip or a workbook
