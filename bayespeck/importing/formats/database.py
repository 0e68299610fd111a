"""Databases, opened read-only: SQLite by Python's own driver, and PostgreSQL by SQLAlchemy."""

import os
import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from bayespeck.errors import InputError
from bayespeck.extras import optional
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.vocabulary import says
from bayespeck.importing.formats.sheet import Book, Sheet, from_rows
from bayespeck.importing.formats.workbook import SIDE_TABLES
from bayespeck.survey.columns import MEASURED
from bayespeck.wording.messages import Message, listing, suggestion

SQLITE_START = b"SQLite format 3\0"
_URL = re.compile(r"([a-z][a-z0-9]+)[\w+:]*://(.*)", re.IGNORECASE | re.DOTALL)
# The tables in which a spatial or a full-text index keeps its data.
_INDEX_PARTS = ("node", "parent", "rowid", "content", "data", "idx", "docsize", "config")
_ALLOWED = (
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
)


class _Connection(NamedTuple):
    """An open database: each table's name as SQL, and what gives a query's headers and rows."""

    tables: dict[str, str]
    run: Callable[[str], tuple[Sequence[str], Iterable[Sequence[Any]]]]


def is_url(item: object) -> bool:
    return isinstance(item, str) and bool(_URL.match(item))


def read_url(url: str, choices: Choices, side: str) -> Book:
    scheme, rest = (_URL.findall(url))[0]
    if scheme.lower() == "sqlite":
        return read_sqlite(unquote(rest.partition("?")[0].removeprefix("/")), choices, side)
    if scheme.lower() not in ("postgresql", "postgres"):
        raise InputError(Message("database_scheme_unknown", scheme=scheme))
    # A bare @ in a password would send its second half out as a host's name.
    login, _, place = rest.rpartition("@")
    if re.search("[@/?]", login):
        raise InputError(Message("database_login_unescaped"))
    name = f"postgresql://{re.sub(r':(?![0-9]+(/|$))[^/]*', '', place.partition('?')[0])}"
    with _postgresql(f"postgresql+psycopg://{rest}", name, choices.table) as connection:
        sheets = _sheets(connection, name, choices, side)
    return Book(name, "PostgreSQL database", sheets, container="database")


def read_only_uri(path: PurePath) -> str:
    """The URI that opens a file read-only. A share's //host goes in the path, as SQLite needs."""
    name = path.as_posix()
    return f"file://{'' if name.startswith('/') else '/'}{quote(os.fsencode(name), '/:')}?mode=ro"


def read_sqlite(path: str, choices: Choices, side: str) -> Book:
    if not Path(path).is_file():
        raise InputError(Message("no_such_file", path=path))
    notices: list[str] = []
    try:
        with closing(sqlite3.connect(read_only_uri(Path(path).resolve()), uri=True)) as db:
            # Even a read-only connection may write other files, by ATTACH or VACUUM INTO.
            db.set_authorizer(lambda act, *_: sqlite3.SQLITE_DENY * (act not in _ALLOWED))

            def run(query: str) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
                cursor = db.execute(query)
                return [column[0] for column in cursor.description or []], cursor

            tables = _sqlite_tables(db, path, choices.table, notices)
            sheets = _sheets(_Connection(tables, run), path, choices, side)
    except (sqlite3.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        remedy = Message("database_is_read_only" if choices.query else "database_copy_again")
        refusal = Message("database_refused", database=path, answer=error, remedy=remedy)
        raise InputError(refusal) from None
    return Book(path, "SQLite database", sheets, notices, container="database")


def _sqlite_tables(
    db: sqlite3.Connection, path: str, asked: str | None, notices: list[str]
) -> dict[str, str]:
    """Each table and view that can be read, with its name as SQL. An index is not a table."""
    every = db.execute(
        "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view')"
    ).fetchall()
    indexes = [name for name, sql in every if re.match(r"(?i)create\s+virtual", sql or "")]
    unread = {*indexes, *(f"{index}_{part}" for index in indexes for part in _INDEX_PARTS)}
    tables = {}
    for name, _ in every:
        if name != asked and (name in unread or name.startswith("sqlite_")):
            continue
        sql = '"{}"'.format(name.replace('"', '""'))
        try:
            db.execute(f"SELECT * FROM {sql} LIMIT 0")
            tables[name] = sql
        except sqlite3.DatabaseError as error:
            if name == asked:
                raise InputError(
                    Message("database_table_broken", database=path, table=name, answer=error)
                ) from None
            notices.append(Message("database_table_skipped", table=name, answer=error))
    return tables


@contextmanager
def _postgresql(url: str, name: str, table: str | None) -> Iterator[_Connection]:
    psycopg, sqlalchemy = optional("psycopg", name), optional("sqlalchemy", name)
    try:
        address = sqlalchemy.make_url(url)
    except (ValueError, sqlalchemy.exc.ArgumentError):
        address = None
    if address is None:  # raised out here, so that it carries no error that quotes the address
        raise InputError(Message("database_address_invalid", database=name))
    try:
        timeout = {} if "connect_timeout" in address.query else {"connect_timeout": 10}
        engine = sqlalchemy.create_engine(
            address, poolclass=sqlalchemy.NullPool, connect_args=timeout
        )
        with engine.connect().execution_options(postgresql_readonly=True) as db:

            def run(query: str) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
                # A cursor on the server takes a single SELECT, so none can end the transaction.
                options = {"yield_per": 10_000, "no_parameters": True}
                result = db.exec_driver_sql(query, execution_options=options)
                rows = ([str(v) if type(v) in (list, dict) else v for v in row] for row in result)
                return list(result.keys()), rows

            schema = table.rpartition(".")[0] or None if table else None
            catalogue, sql = sqlalchemy.inspect(db), engine.dialect.identifier_preparer.quote
            names = [*catalogue.get_table_names(schema), *catalogue.get_view_names(schema)]
            names += catalogue.get_materialized_view_names(schema)
            paths = [[schema, each] if schema else [each] for each in names]
            yield _Connection({".".join(p): ".".join(map(sql, p)) for p in paths}, run)
            return
    except (sqlalchemy.exc.SQLAlchemyError, psycopg.Error) as error:
        answer = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
        connected = "db" in locals()
    for secret in filter(None, [address.password, *address.normalized_query.get("password", ())]):
        answer = answer.replace(secret, "***").replace(quote(secret, safe=""), "***")
    remedy = Message("database_is_read_only" if connected else "database_check_login")
    raise InputError(
        Message("database_refused", database=name, answer=answer.rstrip("."), remedy=remedy)
    )


def _sheets(connection: _Connection, name: str, choices: Choices, side: str) -> list[Sheet]:
    if choices.query is not None and not side:
        return [_sheet(connection, choices.query, Message("place_of_query", database=name))]
    tables = connection.tables
    kinds = [side] if side else SIDE_TABLES
    beside = [t for t in tables if any(says(t.rpartition(".")[2], kind) for kind in kinds)]
    chosen = [] if side else [choices.table or _only_readings(connection, name, choices)]
    for table in set(chosen) - set(tables) or ([side] if side and not beside else []):
        hint, known = suggestion(table, tables), listing(tables) or Message("none_listed")
        raise InputError(
            Message("database_table_unknown", database=name, table=table, hint=hint, tables=known)
        )
    sheets = []
    for table in dict.fromkeys(chosen + beside):
        place = Message("place_of_table", database=name, table=table)
        sheets.append(_sheet(connection, f"SELECT * FROM {tables[table]}", place))
    return sheets


def _only_readings(connection: _Connection, name: str, choices: Choices) -> str:
    candidates = [
        table
        for table, sql in connection.tables.items()
        if len(connection.tables) == 1
        or any(
            choices.term(header).column in MEASURED
            for header in connection.run(f"SELECT * FROM {sql} LIMIT 0")[0]
        )
    ]
    if len(candidates) != 1:
        tables = listing(candidates or connection.tables) or "no tables"
        raise InputError(Message("database_table_ambiguous", database=name, tables=tables))
    return candidates[0]


def _sheet(connection: _Connection, query: str, name: str) -> Sheet:
    headers, rows = connection.run(query.strip().rstrip(";"))
    cells, _ = from_rows(chain([headers], rows), name)
    return Sheet(name, cells, np.arange(len(cells)))
