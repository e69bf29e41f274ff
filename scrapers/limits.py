"""How much a source may ask of us. Each limit is above what the real sources need."""

MEGABYTE = 1_000_000

# The default of the setting max_megabytes. W. Cota's largest file has 54 MB.
DOWNLOAD_MEGABYTES = 250
# A pandemic year of the SIVEP-Gripe line list has 194 columns and over a million rows.
LINE_LIST_MEGABYTES = 3_000
# Its vintages take the square of this.
LINE_LIST_PERIODS = 4_000
UNPACKED_BYTES = 4_000 * MEGABYTE
# The Ministry's file packs 17 to 1; deflate can reach 1,030 to 1, on padding alone.
PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 20 * MEGABYTE
ARCHIVE_MEMBERS = 1_000
ARCHIVE_DEPTH = 2
# Web pages, PDF and JSON are parsed whole, in memory.
PAGE_BYTES = 50 * MEGABYTE
HTML_DEPTH = 1_000
# XLS, ODS and DBC, which a process of their own converts. The memory is limited on Linux.
WORKBOOK_SECONDS, DBC_SECONDS = 60, 900
WORKBOOK_CELLS = 20_000_000
CONVERTER_BYTES = 4_000 * MEGABYTE
LINE_CHARACTERS = MEGABYTE
PDF_PAGES = 200
TABLE_COLUMNS = 10_000
# Rows that may be made by filling in the days on which a region reported nothing.
FILLED_ROWS = 20_000_000

REDIRECTS = 5
INDEX_PAGES = 50
BULLETINS_PER_RUN = 1_000

ATTEMPTS = 3
CONNECT_SECONDS = 10
SILENCE_SECONDS = 30
DOWNLOAD_SECONDS = 900
RETRY_AFTER_SECONDS = 120


def megabytes(size: int) -> str:
    return f"{size // MEGABYTE:,} MB"


# A server that fails so many documents in a row is left alone until the next run.
FAILURES_IN_A_ROW = 3
# A publisher's table is read without so many odd rows, or this share. More is a change of layout.
ODD_ROWS, ODD_SHARE = 5, 0.01
