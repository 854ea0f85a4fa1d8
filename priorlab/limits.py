"""Sizes past which input is refused at once. All are well above real use."""

MAX_FILE_BYTES = 200_000_000
MAX_STOCK_FILE_BYTES = 5_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 1_000
MAX_TIME_STEPS = 5_000
MAX_AGES = 500
MAX_FLEETS = 200
MAX_DRAWS = 5_000_000
