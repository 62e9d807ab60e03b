"""Sizes far beyond real use, past which a file is refused before memory is spent on it."""

from array_model.base.errors import InputError

PORTS = 4096
FREQUENCIES = 100_000
# A whole sphere in steps of 0.1 degree.
DIRECTIONS = 7_000_000
# Ports x frequencies x directions: 4 GB in memory.
SAMPLES = 250_000_000
# In the folders in which the files of an export are looked for. Any more are passed over.
FILES_SEARCHED = 100_000
INDEX_BYTES = 64 * 2**20
DATA_BYTES = 2**30
# Every cell of a table is looked at as text, which takes some thirty times the file's size in memory.
TABLE_BYTES = 128 * 2**20


def require_within(count: float, limit: int, what: str, where: object) -> None:
    if count > limit:
        raise InputError(f"{where}: {count:,.0f} {what} are beyond the limit of {limit:,}; export fewer")
