"""What the console remembers across restarts: one SQLite file, which any thread or process may open.

Each change is a transaction, so a crash or a power cut leaves either all of it or none.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from cobsort.errors import InputError, RunFaultError
from cobsort.files.i18n import N_

STORE_VERSION = 1

_BUSY_WAIT_S = 30
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE IF NOT EXISTS choices (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE IF NOT EXISTS ears (
        id INTEGER PRIMARY KEY AUTOINCREMENT, label TEXT, cluster INTEGER, origin TEXT NOT NULL, doubt TEXT,
        dropped INTEGER NOT NULL DEFAULT 0, seen_as INTEGER UNIQUE, view BLOB NOT NULL
    );
    CREATE TABLE IF NOT EXISTS undo (id INTEGER PRIMARY KEY AUTOINCREMENT, ears TEXT NOT NULL);
    CREATE TABLE IF NOT EXISTS drafts (
        id INTEGER PRIMARY KEY AUTOINCREMENT, policy TEXT NOT NULL, facts TEXT NOT NULL, recipe TEXT NOT NULL
    );
    CREATE TABLE IF NOT EXISTS versions (
        id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, name TEXT NOT NULL, saved_unix_s REAL NOT NULL,
        deleted INTEGER NOT NULL DEFAULT 0, content BLOB NOT NULL
    );
    PRAGMA user_version = {STORE_VERSION};
    COMMIT;
"""


def state_folder(line_file: Path) -> Path:
    """Where the console of this line keeps its store and its uploaded videos."""
    return line_file.with_name(f"{line_file.stem}-console")


@dataclass(frozen=True)
class Store:
    """The store at `path`. It holds no connection, so it can be handed to the worker process."""

    path: Path

    @classmethod
    def open(cls, folder: Path) -> Self:
        """The store in `folder`, made if need be. A damaged or a newer one is an `InputError`, and is left alone."""
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / "console.sqlite"
        path.touch(mode=0o600)  # it may hold tokens, and a stream's password
        try:
            with closing(sqlite3.connect(path, timeout=_BUSY_WAIT_S)) as connection:
                (version,) = connection.execute("PRAGMA user_version").fetchone()
                if version > STORE_VERSION:
                    raise InputError(
                        f"{path}: its format version is {version}, and this cobsort reads {STORE_VERSION}. "
                        "Upgrade cobsort."
                    )
                if not version:
                    connection.executescript(_SCHEMA)
        except sqlite3.OperationalError as error:
            raise OSError(0, str(error), str(path)) from None
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"{path}: cannot be read ({error}). Restore it from a copy, or move it away: the line file, the "
                "recipes and the record are not in it."
            ) from None
        return cls(path)

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """A connection whose work is kept if the block ends well. A failing disk is a `RunFaultError`."""
        with self._connection() as connection, connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    def query(self, sql: str, *values: object) -> list[Any]:
        """The rows of one statement that changes nothing."""
        with self._connection() as connection:
            return connection.execute(sql, values).fetchall()

    def recall(self, key: str) -> Any:
        """What was last remembered under `key`, or None."""
        rows = self.query("SELECT value FROM choices WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else None

    def remember(self, key: str, value: object) -> None:
        """Keep a value that JSON can hold."""
        with self.transaction() as connection:
            connection.execute("REPLACE INTO choices VALUES (?, ?)", (key, json.dumps(value)))

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path, timeout=_BUSY_WAIT_S, isolation_level=None)) as connection:
                yield connection
        except sqlite3.DatabaseError as error:
            message = N_("The console cannot keep its work in {file} ({reason}). Check the free space on that disk.")
            raise RunFaultError(message.format(file=self.path, reason=error)) from None
