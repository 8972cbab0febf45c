"""Mail and HTTP servers on loopback, which keep what they are sent. Each can refuse, or hold its answer back."""

import base64
import email
import email.policy
import json
import ssl
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler
from ipaddress import ip_address
from socketserver import StreamRequestHandler, ThreadingTCPServer

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

SECRET = "hunter2secret"


class _Inbox(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, handler, url, tls=None, tls_at_once=False):
        super().__init__(("127.0.0.1", 0), handler)
        self.url = url.format(f"omp:{SECRET}@127.0.0.1:{self.server_address[1]}")
        self.tries, self.taken, self.refusing, self.answering = [], [], False, threading.Event()
        self.answering.set()
        self.tls, self.tls_at_once, self.password, self.logins, self.moved = tls, tls_at_once, SECRET, [], False

    def get_request(self):
        connection, client = super().get_request()
        return (self.tls.wrap_socket(connection, server_side=True) if self.tls_at_once else connection), client

    def takes(self, title, body):
        self.tries.append(title)
        self.answering.wait()
        if taken := not self.refusing:
            self.taken.append((title, body))
        return taken

    @property
    def titles(self):
        return [title for title, _ in self.taken]


class _Hook(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()

    def do_POST(self):
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.moved:
            self.send_response(302)
            self.send_header("Location", "/sign-in")
            self.end_headers()
            return
        with suppress(OSError):
            self.send_response(200 if self.server.takes(sent["title"], sent["message"]) else 503)
            self.send_header("X-Echo", self.path)
            # A header that urllib3 cannot parse makes it log a warning with the whole URL.
            self.flush_headers()
            self.wfile.write(b"not a header\r\n\r\n" + self.path.encode())

    def log_message(self, *_):
        pass


class _Mail(StreamRequestHandler):
    def handle(self):
        with suppress(OSError):
            self.wfile.write(b"220 ready\r\n")
            while line := self.rfile.readline():
                verb = line[:4].upper()
                self.wfile.write(self._answer(verb, line) + b"\r\n")
                if verb == b"STAR":
                    self.request = self.server.tls.wrap_socket(self.request, server_side=True)
                    self.setup()

    def _answer(self, verb, line):
        encrypted = isinstance(self.request, ssl.SSLSocket)
        if verb == b"EHLO":
            return b"250-hello\r\n250 " + (b"STARTTLS" if self.server.tls and not encrypted else b"AUTH PLAIN")
        if verb == b"AUTH":
            _, user, password = base64.b64decode(line.split()[2]).decode().split("\0")
            self.server.logins.append((user, password, encrypted))
            return b"235 welcome" if password == self.server.password else b"535 not " + password.encode()
        return self._message() if verb == b"DATA" else {b"STAR": b"220 go on", b"QUIT": b"221 bye"}.get(verb, b"250 ok")

    def _message(self):
        self.wfile.write(b"354 go on\r\n")
        message = email.message_from_bytes(b"".join(iter(self.rfile.readline, b".\r\n")), policy=email.policy.default)
        taken = self.server.takes(message["Subject"], message.get_body(["plain"]).get_content())
        return b"250 taken" if taken else b"451 not now"


@contextmanager
def _running(inbox):
    threading.Thread(target=inbox.serve_forever, args=[0.02], daemon=True).start()
    with inbox:
        try:
            yield inbox
        finally:
            inbox.answering.set()
            inbox.shutdown()


def own_certificate(file):
    """A server's TLS settings. The file has its key and certificate, and a client can be told to trust that."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=inbox")
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    file.write_bytes(certificate.public_bytes(pem) + private)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(file)
    return tls


def hook_server(tls=None):
    return _running(_Inbox(_Hook, f"json{'s' * bool(tls)}://{{}}/hooks/{SECRET}", tls, bool(tls)))


def mail_server(tls=None, at_once=False):
    url = f"mailto{'s' * bool(tls)}://{{}}?from=omp@example.org&to=pelagic@example.org{'&mode=ssl' * at_once}"
    return _running(_Inbox(_Mail, url, tls, at_once))
