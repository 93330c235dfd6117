"""The record's tables, and opening a file only if it is a record."""

import os
import sqlite3
from pathlib import Path
from urllib.parse import quote

from cobsort.errors import InputError

RECORD_VERSION = 2
_APPLICATION_ID = int.from_bytes(b"cobs")
_BUSY_S = 2.0

_TABLES_1 = """
CREATE TABLE IF NOT EXISTS recipes (
    sha256 TEXT PRIMARY KEY,
    json TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS stints (  -- a stretch of one lot under one recipe and one line
    id INTEGER PRIMARY KEY,  -- its start, in microseconds of Unix time
    lot TEXT NOT NULL,
    recipe_name TEXT,
    recipe TEXT REFERENCES recipes,
    line TEXT NOT NULL,  -- JSON
    updated_unix_s REAL NOT NULL,
    duration_s REAL NOT NULL,  -- on the frames' clock
    closed INTEGER NOT NULL,  -- 0 while it runs, and after a crash
    kept INTEGER NOT NULL,  -- these four count every object, with a row or not
    ejected INTEGER NOT NULL,
    late INTEGER NOT NULL,
    faulted INTEGER NOT NULL,
    unrecorded INTEGER NOT NULL  -- objects and alarms that have no row
);
CREATE TABLE IF NOT EXISTS objects (
    stint INTEGER NOT NULL REFERENCES stints,
    unix_s REAL NOT NULL,
    stint_time_s REAL NOT NULL,
    id INTEGER NOT NULL,  -- counted anew in each run
    lane INTEGER NOT NULL,
    class TEXT,
    confidence REAL,
    husk_cover REAL,
    route TEXT NOT NULL,
    outcome TEXT NOT NULL,
    gate_time_s REAL,
    speed_m_per_s REAL,
    length_m REAL,
    width_m REAL
);
CREATE INDEX IF NOT EXISTS objects_by_stint ON objects (stint);
CREATE TABLE IF NOT EXISTS alarms (
    stint INTEGER NOT NULL REFERENCES stints,
    unix_s REAL NOT NULL,
    time_s REAL,  -- from the run's first frame
    kind TEXT NOT NULL,
    active INTEGER NOT NULL,  -- 1 when it begins, 0 when it ends
    message TEXT NOT NULL,
    advice TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS thumbnails (  -- of each lot and class, the objects that drew the lowest numbers
    stint INTEGER NOT NULL REFERENCES stints,
    object INTEGER NOT NULL,
    lot TEXT NOT NULL,
    class TEXT,
    draw REAL NOT NULL,
    png BLOB NOT NULL  -- its alpha is the object's mask
);
CREATE INDEX IF NOT EXISTS thumbnails_by_draw ON thumbnails (lot, class, draw);
"""

# What format 2 adds. The columns are null in rows that were written in format 1.
_COLUMNS_2 = {
    "stints": (
        "blind_s REAL",  # for how long ears could pass unseen
        "caught INTEGER",  # of the kept: taken by another ear's pulse
        "confirmed INTEGER",  # of the ejected: a light barrier showed that they left
        "failed INTEGER",  # of the faulted: the pulse fired, and they passed the light barrier
    ),
    "objects": (
        "kernel_fill REAL",
        "crossing_s REAL",
        "crossing_x_px REAL",
        "crossing_y_px REAL",
        "caught INTEGER",
        "barrier TEXT",
    ),
}
_CHECKS_2 = """checks (  -- the auditor's sample
    stint INTEGER NOT NULL REFERENCES stints,
    object INTEGER NOT NULL,
    class TEXT NOT NULL,  -- by the auditor's recipe
    good INTEGER NOT NULL,  -- 1 if by that it should have been kept
    ejected INTEGER NOT NULL,
    weight INTEGER NOT NULL  -- the objects that it stands for
)"""


def open_record(path: Path, *, write: bool) -> sqlite3.Connection:
    """A connection for one thread at a time. To `write`, a missing or empty file is made a record.

    A record of format 1 is upgraded in one transaction to be written, and left as it is to be read.

    Raises `InputError` for any other kind of file, which stays as it is, and `sqlite3.Error` for a fault.
    """
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file for the record, such as records.db.")
    address = "file:///" + quote(os.fsencode(path.absolute().as_posix().removeprefix("/")))
    connection = sqlite3.connect(
        f"{address}?mode={'rwc' if write else 'rw'}", timeout=_BUSY_S, uri=True, check_same_thread=False
    )
    try:
        if write and not _pragma(connection, "page_count", path) and not path.stat().st_size:
            marks = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = 1;"
            connection.executescript(f"BEGIN IMMEDIATE; {marks} {_TABLES_1} COMMIT;")
        if _pragma(connection, "application_id", path) != _APPLICATION_ID:
            raise _not_a_record(path)
        if (version := _pragma(connection, "user_version", path)) > RECORD_VERSION:
            raise InputError(
                f"{path}: its format version is {version}, and this cobsort reads up to {RECORD_VERSION}. "
                "Upgrade cobsort."
            )
        if version == 1 and write:
            _upgrade(connection, path)
        elif version == 1:
            _view_as_upgraded(connection)
        # With a write-ahead log, readers never hold up the writer.
        connection.execute("PRAGMA journal_mode = WAL" if write else "PRAGMA query_only = ON")
    except BaseException:
        connection.close()
        raise
    return connection


def _upgrade(connection: sqlite3.Connection, path: Path) -> None:
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        if _pragma(connection, "user_version", path) == 1:  # another line may have just done it
            for table, columns in _COLUMNS_2.items():
                for column in columns:
                    connection.execute(f"ALTER TABLE {table} ADD COLUMN {column}")
            connection.execute(f"CREATE TABLE {_CHECKS_2}")
            connection.execute("PRAGMA user_version = 2")


def _view_as_upgraded(connection: sqlite3.Connection) -> None:
    """Temporary names hide the file's own, for this connection alone."""
    connection.execute("PRAGMA temp_store = MEMORY")
    for table, columns in _COLUMNS_2.items():
        nulls = ", ".join(f"NULL AS {column.split()[0]}" for column in columns)
        connection.execute(f"CREATE TEMP VIEW {table} AS SELECT rowid AS rowid, *, {nulls} FROM main.{table}")
    connection.execute(f"CREATE TEMP TABLE {_CHECKS_2}")


def _pragma(connection: sqlite3.Connection, name: str, path: Path) -> int:
    try:
        return int(connection.execute(f"PRAGMA {name}").fetchone()[0])
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
            raise _not_a_record(path) from None
        if error.sqlite_errorcode == sqlite3.SQLITE_CORRUPT:
            raise InputError(f"{path}: the file is damaged. Restore it from a copy, or name another.") from None
        raise


def _not_a_record(path: Path) -> InputError:
    return InputError(f"{path}: this is not a cobsort record, and it was left as it is. Check the name.")
