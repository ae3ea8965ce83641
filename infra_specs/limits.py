"""Limits on what users' files may hold, each well above real use. docs/formats.md lists them."""

MEGABYTE = 2**20

MAX_FILE_BYTES = 128 * MEGABYTE
MAX_TIMETABLE_BYTES = 16 * MEGABYTE
MAX_WORKBOOK_BYTES = 32 * MEGABYTE
MAX_JSON_VALUES = 5_000_000
# In a YAML file, a workbook, a layout or a list of trains.
MAX_VALUES = 1_000_000
MAX_NESTING = 32
TOO_DEEP = f"is nested too deeply (the limit is {MAX_NESTING} levels)"
MAX_TIMETABLE_ROWS = 100_000
MAX_TIMETABLE_COLUMNS = 100
# Where the columns are trains or stations.
MAX_SHEET_COLUMNS = 2_000

MAX_TRAINS = 10_000
MAX_STOPS = 500
MAX_TRACKS = 20_000
MAX_MOVES = 1_000
MAX_OPERATIONS = 500_000
MAX_TEXT_LENGTH = 1_000

MIN_LENGTH = 1e-9
MAX_LENGTH = 1e7
MIN_SPEED = 0.1
MAX_SPEED = 1e4
MIN_RATE = 1e-3
MAX_RATE = 10
MAX_WEIGHT = 1e9
MAX_DURATION = 1e7
# Wide enough for Unix times, at which a double still resolves a microsecond.
MAX_TIME = 4e9
MAX_COORDINATE = 1e9
MAX_DISPLIB_INTEGER = 2**40
