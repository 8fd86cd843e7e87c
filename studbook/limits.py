"""Limits on input, each well above real use. docs/campaign-file.md lists them, or says where to look."""

CAMPAIGN_FILE_BYTES = 4 * 2**20
TABLE_FILE_BYTES = 128 * 2**20
TABLE_VALUES = 10_000_000
TABLE_COLUMNS = 2_000
WORKBOOK_UNPACKED_BYTES = 256 * 2**20
REQUEST_BYTES = 16 * 2**20
UPLOAD_BYTES = 4 * 2**30
# How many times its own size a bundle may unpack to, and what one of its records may hold.
BUNDLE_EXPANSION = 100
BUNDLE_LINE_BYTES = 128 * 2**20
BUNDLE_LINE_VALUES = 5_000_000
REQUESTS_PER_MINUTE = 60_000
FAILED_SIGN_INS_PER_MINUTE = 10
NESTING_DEPTH = 32
EXPANDED_NODES = 300_000
MAPPING_KEYS = 10_000
CELLS = 250_000
RUNS = 5_000_000
FACTORS = 100
PATHS_IN_A_CELL = 200
TAGS = 100
CELL_TABLE_BYTES = 8 * 2**20
# Values in a sample or a table of cells: its rows times its factors.
DESIGN_VALUES = 1_000_000
FRACTION_CELLS = 512
# Values in the settings of all cells together.
CAMPAIGN_VALUES = 100_000_000
# Values in the configuration of a logged or imported run.
CONFIGURATION_VALUES = 500_000
POPULATION_GENES = 50_000_000
FILTER_CHARACTERS = 10_000
# These two keep the SQL of a filter within what SQLite can parse.
FILTER_CONDITIONS = 200
FILTER_DEPTH = 16
FORMULAS = 100
FORMULA_CHARACTERS = 10_000
FORMULA_DEPTH = 50
FORMULA_DIMENSION = 100_000
# Numbers that the formulas of a problem compute in one generation.
FORMULA_OPERATIONS = 1_000_000_000
SORT_COLUMNS = 8
NAME_CHARACTERS = 200
COMMENT_CHARACTERS = 20_000
