"""`omp notify`."""

from concurrent.futures import wait
from datetime import UTC, datetime

import typer

from omp_rules import InputError
from service.cli.support import examples

commands = typer.Typer(help="Check the set-up of alerts.", no_args_is_help=True, rich_markup_mode=None)


@commands.command(epilog=examples("omp notify test"))
def test() -> None:
    """Send a test alert to each URL of OMP_NOTIFY, now. Exits with 1 if any is not sent."""
    from service.alerts.destinations import MOST_SEND_SECONDS, NO_ANSWER, read_destinations
    from service.alerts.queue import Alert
    from service.settings import load_settings

    settings = load_settings()
    if not (destinations := read_destinations(settings.notify)):
        raise InputError("is not set. Give it Apprise URLs, such as mailtos://user:password@example.org", "OMP_NOTIFY")
    pages = {"The pages": "/"} if settings.public_url else {}
    alert = Alert(title="This is a test", text="Alerts about seasons and the nightly run will come here.", pages=pages)
    body = alert.body(settings.public_url, datetime.now(UTC))
    outcomes = [each.send(alert.title, body) for each in destinations]
    wait(outcomes, MOST_SEND_SECONDS)
    causes = [each.result() if each.done() else NO_ANSWER for each in outcomes]
    for destination, cause in zip(destinations, causes, strict=True):
        print(f"URL {destination.position} ({destination.service}): {f'not sent: {cause}' if cause else 'sent'}.")
    if not settings.public_url:
        print("OMP_PUBLIC_URL is not set, so the links in alerts may work only on the server's own machine.")
    if any(causes):
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="notify")
