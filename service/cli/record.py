"""`omp verify`, `omp export`, `omp import` and `omp migrate`."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from omp_rules import InputError, get_procedure
from omp_rules.files.documents import parse_json
from omp_rules.procedures.files import BUILT_IN
from omp_rules.verification.verdict import Recheck, recheck
from service.cli.guard import writes
from service.cli.support import JsonFlag, examples, open_database, print_json, read_input
from service.errors import DatabaseDamaged

if TYPE_CHECKING:
    from service.record.verification import Verdict

_EDITED = "Edited or damaged since it was written:"
_DIFFERS = "Consistent in itself, but today's code computes this differently:"
_SALVAGE = "`omp export --salvage NEW_FILE` keeps what can be read."


def verify(
    audit: Annotated[
        str | None, typer.Argument(help="An audit or a result, or -. Without it: the whole record.")
    ] = None,
    head: Annotated[
        str | None, typer.Option(help="A head hash noted earlier, which the chain must still hold.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recheck an audit file, or the stored record. Exits with 1 if it was edited, or is now computed differently."""
    if head is not None and (audit or not re.fullmatch("[0-9a-fA-F]{64}", head)):
        raise InputError("takes the 64 characters of a head hash, and no audit file", "--head")
    found, facts, summary = _verify_record(head and head.lower()) if audit is None else _verify_file(audit)
    mismatches = found.edits + found.differences
    if as_json:
        print_json({"ok": not mismatches, **facts, "mismatches": mismatches, **found._asdict()})
    else:
        _print_findings(found, sys.stdout)
        print(f"{'FAILED' if mismatches else 'Verified'}: {summary}")
    raise typer.Exit(1 if mismatches else 0)


def _print_findings(found: "Recheck | Verdict", stream: TextIO) -> None:
    for heading, sentences in ((_EDITED, found.edits), (_DIFFERS, found.differences)):
        if sentences:
            print(heading, *sentences, sep="\n  ", file=stream)


def _verify_file(name: str) -> tuple[Recheck, dict[str, Any], str]:
    data = parse_json(read_input(name))
    result = data if isinstance(data, dict) and "audit" in data else None
    audit = data["audit"] if result else data
    found = recheck(audit, result)
    if found.edits:  # Then the edit is why it differs.
        found = Recheck(found.edits + found.differences, [])
    summary = f"{len(audit['steps'])} steps rechecked, {sum(map(len, found))} mismatches."
    if not any(found):
        request, procedure = audit["request"], audit["procedure"]
        summary += f"\nIt is the {request['year']} season under {procedure['id']}, version {procedure['version']}."
        if overridden := [*(request.get("parameters") or ()), *(request.get("readings") or ())]:
            summary += f"\nIt is a what-if, which overrides {', '.join(overridden)}."
        if procedure["id"] in BUILT_IN and recheck(audit, built_in=True).differences:
            summary += f"\nThat is a user's own procedure, and not the built-in {get_procedure(procedure['id']).title}."
    return found, {"steps": len(audit["steps"])}, summary


def _verify_record(head: str | None) -> tuple[Recheck, dict[str, Any], str]:
    from service.record.verification import verify_record

    try:
        with open_database(create=False) as database, database.read() as connection:
            verdict = verify_record(connection, head)
    except DatabaseDamaged as error:
        return Recheck([str(error)], []), dict.fromkeys(("events", "recommendations", "head")), "it cannot be read."
    return (
        Recheck(verdict.edits, verdict.differences),
        {"events": verdict.events, "recommendations": verdict.recommendations, "head": verdict.head},
        f"{verdict.events} events, {verdict.recommendations} recommendations recomputed, "
        f"{len(verdict.mismatches)} mismatches.\nHead: {verdict.head}",
    )


@writes("file", backup=True)
def export(
    file: Annotated[Path, typer.Argument(help="The file to write. It replaces an earlier export, but no other file.")],
    salvage: Annotated[
        bool, typer.Option("--salvage", help="Write what is left of an edited or damaged record to a new file.")
    ] = False,
) -> None:
    """Verify the record, and write it to one file, which any database can import. Exits with 1 if it was edited."""
    from service.record.backup import write_backup
    from service.settings import load_settings
    from service.storage.migrate import connected, migrate

    unopened = []
    try:
        with connected(load_settings().database_url) as database:
            try:
                migrate(database, create=False)
            except DatabaseDamaged as error:
                if not salvage:
                    raise
                unopened.append(str(error))
            with database.read() as connection:
                verdict, kept = write_backup(connection, file, salvage=salvage)
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from None
    except DatabaseDamaged as error:
        print(f"{error}\nFAILED: {file} was left alone. {_SALVAGE}", file=sys.stderr)
        raise typer.Exit(1) from None
    verdict.breaks[:0] = unopened
    _print_findings(verdict, sys.stderr)
    if kept:
        print(f"Warning: {file} held another record, which is kept as {kept}.", file=sys.stderr)
    if not verdict.edits:
        print(f"Exported {verdict.events} events to {file}.\nHead: {verdict.head}")
    elif salvage:
        print(f"Salvaged {verdict.events} events to {file}, as they stand. Keep it as evidence: it is no backup.")
    else:
        print(f"FAILED: the record does not verify, so {file} was left alone. {_SALVAGE}", file=sys.stderr)
        raise typer.Exit(1)


def import_(file: Annotated[Path, typer.Argument(help="A file that `omp export` wrote.")]) -> None:
    """Load an export into an empty database, if its chain is intact, and verify it."""
    from service.record.transfer import import_record
    from service.settings import load_settings
    from service.storage.migrate import connected

    try:
        with file.open("rb") as source, connected(load_settings().database_url) as database:
            verdict = import_record(database, source)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    _print_findings(verdict, sys.stdout)
    if verdict.mismatches:
        print(f"Imported {verdict.events} events as they were stored, since their chain is intact.")
    else:
        print(f"Imported and verified {verdict.events} events.")
    print(f"Head: {verdict.head}")


def migrate() -> None:
    """Create the database's tables, or bring them up to date."""
    with open_database() as database:
        print(f"{database} is up to date.")


def register(app: typer.Typer) -> None:
    app.command(epilog=examples("omp verify audit.json", "omp verify", "omp verify --head HASH"))(verify)
    app.command(epilog=examples("omp export record.jsonl", "omp export --salvage evidence.jsonl"))(export)
    app.command("import", epilog=examples("OMP_DATABASE_URL=sqlite:///copy.sqlite3 omp import record.jsonl"))(import_)
    app.command(epilog=examples("OMP_DATABASE_URL=postgresql://localhost/omp omp migrate"))(migrate)
