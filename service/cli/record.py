"""`omp verify`, `omp export`, `omp import` and `omp migrate`."""

import os
import re
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from omp_rules import InputError, verify_audit
from omp_rules.files.documents import parse_json
from omp_rules.verification import verify_result
from service.cli.support import JsonFlag, examples, open_database, print_json, read_input


def verify(
    audit: Annotated[
        str | None, typer.Argument(help="An audit or a result, or -. Without it: the whole record.")
    ] = None,
    head: Annotated[
        str | None, typer.Option(help="A head hash noted earlier, which the chain must still hold.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recheck an audit file, or the stored record. Exits with 1 on a mismatch."""
    if head is not None and (audit or not re.fullmatch("[0-9a-fA-F]{64}", head)):
        raise InputError("takes the 64 characters of a head hash, and no audit file", "--head")
    verdict, summary = _verify_record(head and head.lower()) if audit is None else _verify_file(audit)
    mismatches = verdict["mismatches"]
    if as_json:
        print_json({"ok": not mismatches, **verdict})
    else:
        print(*mismatches, f"{'FAILED' if mismatches else 'Verified'}: {summary}", sep="\n")
    raise typer.Exit(1 if mismatches else 0)


def _verify_file(name: str) -> tuple[dict[str, Any], str]:
    data = parse_json(read_input(name))
    whole_result = isinstance(data, dict) and "audit" in data
    audit = data["audit"] if whole_result else data
    mismatches = verify_result(data) if whole_result else verify_audit(audit)
    summary = f"{len(audit['steps'])} steps rechecked, {len(mismatches)} mismatches."
    if not mismatches:
        request, procedure = audit["request"], audit["procedure"]
        summary += f"\nIt is the {request['year']} season under {procedure['id']}, version {procedure['version']}."
        if overridden := [*(request.get("parameters") or ()), *(request.get("readings") or ())]:
            summary += f"\nIt is a what-if, which overrides {', '.join(overridden)}."
    return {"steps": len(audit["steps"]), "mismatches": mismatches}, summary


def _verify_record(head: str | None) -> tuple[dict[str, Any], str]:
    from service.record.verification import verify_record

    with open_database(create=False) as database, database.read() as connection:
        verdict = verify_record(connection, head)
    return asdict(verdict), (
        f"{verdict.events} events, {verdict.recommendations} recommendations recomputed, "
        f"{len(verdict.mismatches)} mismatches.\nHead: {verdict.head}"
    )


def export(
    file: Annotated[Path, typer.Argument(help="The file to write. It replaces an earlier export, but no other file.")],
) -> None:
    """Write the whole record to one file, which any database can import."""
    from service.record.transfer import export_record, is_export

    try:
        if file.exists() and not (file.is_file() and (file.stat().st_size == 0 or is_export(file))):
            raise InputError(f"{file} exists and is not an export, so it was left alone; choose another name")
        # Written beside its place and then moved, so that a failure cannot destroy the last good backup.
        with open_database(create=False) as database, tempfile.TemporaryDirectory(dir=file.parent) as folder:
            partial = Path(folder) / "export"
            partial.touch(mode=0o600)
            with partial.open("wb") as output:
                head = export_record(database, output)
                output.flush()
                os.fsync(output.fileno())
            partial.replace(file)
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from None
    print(f"Exported {head.events} events to {file}.\nHead: {head.hash}")


def import_(file: Annotated[Path, typer.Argument(help="A file that `omp export` wrote.")]) -> None:
    """Load an export into an empty database, and verify it."""
    from service.record.transfer import import_record
    from service.settings import load_settings
    from service.storage.migrate import connected

    try:
        with file.open("rb") as source, connected(load_settings().database_url) as database:
            verdict = import_record(database, source)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    print(f"Imported and verified {verdict.events} events.\nHead: {verdict.head}")


def migrate() -> None:
    """Create the database's tables, or bring them up to date."""
    with open_database() as database:
        print(f"{database} is up to date.")


def register(app: typer.Typer) -> None:
    app.command(epilog=examples("omp verify audit.json", "omp verify", "omp verify --head HASH"))(verify)
    app.command(epilog=examples("omp export record.jsonl"))(export)
    app.command("import", epilog=examples("OMP_DATABASE_URL=sqlite:///copy.sqlite3 omp import record.jsonl"))(import_)
    app.command(epilog=examples("OMP_DATABASE_URL=postgresql://localhost/omp omp migrate"))(migrate)
