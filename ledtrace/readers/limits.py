"""Limits on a capture file. They lie well above real use, and bound time and memory."""

MOST_CHANNELS = 50_000  # in a VCD
MOST_COLUMNS = 1024  # channels in any format but VCD
MOST_NAME_LENGTH = 1024
MOST_LINE_BYTES = 1 << 20
MOST_HEADER_BYTES = 16 << 20
MOST_CSV_HEADER_LINES = 200
MOST_METADATA_BYTES = 1 << 20
MOST_CHUNK_BYTES = 16 << 20  # in a .sal
MOST_MEMBERS = 100_000
# For the formats that are read whole, because their sample rate shows only in all their times.
MOST_LISTED_EDGES = 20_000_000
MOST_SAMPLES = 1 << 61
SLOWEST_RATE, FASTEST_RATE = 1e-2, 1e15
