"""Mail and HTTP servers on loopback, which keep what they are sent. Each can refuse, or hold its answer back."""

import email
import email.policy
import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from socketserver import StreamRequestHandler, ThreadingTCPServer

SECRET = "hunter2secret"


class _Inbox(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, handler, url):
        super().__init__(("127.0.0.1", 0), handler)
        self.url = url.format(f"omp:{SECRET}@127.0.0.1:{self.server_address[1]}")
        self.tries, self.taken, self.refusing, self.answering = [], [], False, threading.Event()
        self.answering.set()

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
    def do_POST(self):
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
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
            for line in self.rfile:
                answers = {b"EHLO": b"250-hello\r\n250 AUTH PLAIN", b"AUTH": b"235 welcome", b"QUIT": b"221 bye"}
                verb = line[:4].upper()
                self.wfile.write((self._message() if verb == b"DATA" else answers.get(verb, b"250 ok")) + b"\r\n")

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


def hook_server():
    return _running(_Inbox(_Hook, f"json://{{}}/hooks/{SECRET}?rto=60"))


def mail_server():
    return _running(_Inbox(_Mail, "mailto://{}?from=omp@example.org&to=pelagic@example.org"))
