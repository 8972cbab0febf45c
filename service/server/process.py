"""The server process."""

import signal
import socket
from contextlib import nullcontext, suppress

from service.alerts.deliveries import want_alerts
from service.alerts.destinations import read_destinations
from service.app import create_app
from service.errors import Refusal, Unavailable
from service.monitoring.logs import log_as_json
from service.server.beside import worker_beside
from service.server.stopping import StoppingServer
from service.server.welcome import create_first_tokens, own_address, welcome
from service.settings import load_settings
from service.storage.migrate import opened


def run_server(host: str, port: int, *, worker: bool, first_tokens: bool) -> None:
    settings = load_settings()
    log_as_json(settings.log_level)
    destinations = read_destinations(settings.notify)
    with _listening(host, port) as listener, opened(settings.database_url) as database:
        with suppress(Unavailable):  # A database that is full or damaged can still serve reads.
            want_alerts(database, len(destinations), at_least=not worker)
        server = StoppingServer(create_app(database, settings))
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, server.handle_exit)
        tokens = create_first_tokens(database) if first_tokens else {}
        address = own_address(host, listener.getsockname()[1]) + settings.root_path
        print(welcome(address, database, tokens), flush=True)
        with worker_beside(server.stopping, settings.public_url or address) if worker else nullcontext():
            server.run([listener])
    server.leave_abandoned_work()


def _listening(host: str, port: int) -> socket.socket:
    """Bound before anything is printed, so that a request pasted at once waits instead of being refused."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise Refusal(f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another with --port.") from None
    # asyncio does not set this for a socket that it is handed, and each reply would then wait 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
