"""Opening a database: migrated if it is older than the program, and refused untouched if it is newer."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exists, false, inspect, select

from service.errors import Conflict, DatabaseUnavailable, NotFound, Unavailable
from service.storage.columns import metadata
from service.storage.database import Database
from service.storage.failures import damaged


def _config() -> Config:
    in_wheel = Path(__file__).parent / "migrations"
    folder = in_wheel if in_wheel.is_dir() else Path(__file__).parents[2] / "migrations"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


@cache
def known_revisions() -> tuple[str, ...]:
    """The schema revisions of this program, oldest first."""
    return tuple(script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions())[::-1]


def schema_revision(connection: Connection) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is None and {"events", "recommendations"} <= set(inspect(connection).get_table_names()):
        raise damaged("its schema revision is missing")
    return revision


def upgrade(connection: Connection, revision: str = "head") -> None:
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def migrate(database: Database, *, create: bool = True) -> None:
    """Bring a database to this program's schema. With `create` false, one that holds no record is refused."""
    if not create and database.file_is_missing:
        raise _no_record(database)
    with database.read() as connection:
        revision = check_not_newer(connection)
    if revision is None and not create:
        raise _no_record(database)
    if revision != known_revisions()[-1]:
        with database.write() as connection:
            upgrade(connection)
    database.use_write_ahead_log()


def check_not_newer(connection: Connection) -> str | None:
    revision = schema_revision(connection)
    if revision is not None and revision not in known_revisions():
        raise Conflict(
            f"The database has schema {revision}, which is newer than this program's {known_revisions()[-1]}. "
            "It was left untouched. Upgrade omp."
        )
    return revision


def check_schema(connection: Connection) -> None:
    """Refuse a database that is not at this program's revision, or that lacks a part of it."""
    if schema_revision(connection) != known_revisions()[-1]:
        raise Unavailable("The database's schema is not this program's.")
    check_tables(connection)


def check_tables(connection: Connection) -> None:
    """Name every table and column to the database, which fails if one is lost. No row is read."""
    connection.execute(select(*(exists(select(table).where(false())) for table in metadata.tables.values())))


@contextmanager
def connected(url: str) -> Iterator[Database]:
    """A database for the length of a command, whose operator is told why it cannot be reached."""
    with closing(Database(url)) as database:
        try:
            yield database
        except DatabaseUnavailable as error:
            raise DatabaseUnavailable(f"Cannot use the database {database}: {error.__cause__ or error}") from None


@contextmanager
def opened(url: str, *, create: bool = True) -> Iterator[Database]:
    """A connected and migrated database."""
    with connected(url) as database:
        migrate(database, create=create)
        yield database


def _no_record(database: Database) -> NotFound:
    return NotFound(f"There is no record at {database}. Set OMP_DATABASE_URL to the service's database.")
