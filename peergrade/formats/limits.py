"""Every limit on what is read. docs/files.md states them for users."""

MB = 1024 * 1024

# Tables. A full-precision matrix for 1,500 students fits.
TABLE_BYTES = 64 * MB
TABLE_ROWS = 1_000_000
TABLE_COLUMNS = 5_000
TABLE_CELLS = 3_000_000
WORKBOOK_UNPACKED_BYTES = 150 * MB
WORKBOOK_ROW_BYTES = 5 * MB
WORKBOOK_ENTRIES = 2_000
ROSTER_ROWS = 100_000
RUBRIC_ROWS = 100
FIELD_CHARACTERS = 200
EMAIL_CHARACTERS = 254
PROBLEMS = 10_000

# One file that a student hands in, with everything nested inside it.
DOCUMENT_BYTES = 100 * MB
DOCUMENT_UNPACKED_BYTES = 200 * MB
DOCUMENT_ENTRIES = 5_000
DOCUMENT_LISTED_ENTRIES = 100_000  # With those that are left out, such as .git's.
DOCUMENT_DEPTH = 3
DOCUMENT_SECONDS = 20
MARKUP_TAGS = 3_000_000
NOTEBOOK_VALUES = 2_000_000
IMAGE_PIXELS = 66_000_000  # A "64-megapixel" camera has a few more than that.
# Larger photos are scaled down. A JPEG as cameras write it can be decoded at a smaller size.
PHOTO_PIXELS = 120_000_000
BASELINE_JPEG_PIXELS = 210_000_000
PDF_STREAM_BYTES = 20 * MB

# Extracted text is a sample. Reaching one of these ends the sample and refuses nothing.
TEXT_CHARACTERS = 200_000
SEARCHED_CHARACTERS = 50_000_000  # For the author's name, if the sample is full.
TEXT_SECONDS = 4
TEXT_STREAM_BYTES = 2 * MB

# An LMS's archive of all submissions. Entries are unpacked one at a time.
ARCHIVE_BYTES = 2048 * MB
ARCHIVE_UNPACKED_BYTES = 4096 * MB
ARCHIVE_ENTRIES = 50_000
ARCHIVE_TEXT_BYTES = 5 * MB

# The rendering of one file. Reaching one of these leaves something out, and refuses nothing.
RENDER_SECONDS = 60  # Of processor time. No further page or file is begun after two thirds of it.
RENDER_WALL_SECONDS = 240
RENDER_MEMORY_BYTES = 2048 * MB
RENDER_PICTURE_BYTES = 100 * MB
RENDER_HTML_CHARACTERS = 8_000_000
RENDER_PAGES = 300
RENDER_FILES = 300
RENDER_LINES = 10_000
RENDER_ROWS = 1_000
RENDER_COLUMNS = 60
