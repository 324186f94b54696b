"""What one request or one study may ask of the server. docs/http.md states the same figures."""

HEAD_BYTES = 64 * 2**10
BODY_BYTES = 32 * 2**20
BODY_VALUES = 3_000_000
NESTING = 32
PARAMETERS = 200_000
ADVICE_MATRIX_ROWS = 500
NUMBERS_PER_ANSWER = 1_000_000
NUMBERS_PER_BATCH = 50_000_000
TRIALS_PER_REQUEST = 10_000
OBSERVATIONS_PER_REQUEST = 10_000
POINTS_PER_PREDICTION = 10_000
METRICS = 100
METRICS_IN_A_SHEET = 1_000
FIT_SECONDS = 120
NAME_LENGTH = 200
REASON_LENGTH = 4_000
PAGE_SIZE = 10_000
LEASE_SECONDS = 365 * 86_400
IMPORT_LINE_BYTES = 128 * 2**20
IMPORT_LINE_VALUES = 6_000_000
WORKBOOK_BYTES = 16 * 2**20  # unpacked
WORKBOOK_CELLS = 200_000  # with the empty ones before them, which take no room in the file

# Up to this many parameters, every history entry keeps its points, gains and θ.
DETAILED_PARAMETERS = 1_000
# Above it, θ is kept once in this many steps.
CHECKPOINT_STEPS = 100
