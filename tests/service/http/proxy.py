"""A small reverse proxy on loopback, which serves one sub-path and nothing else."""

import threading
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


class _Forwarding(BaseHTTPRequestHandler):
    def do_GET(self):
        proxy = self.server
        if not self.path.startswith(f"{proxy.root}/"):
            proxy.strays.append(self.path)
            self.send_error(404)
            return
        # The Host is the service's own, as it is from nginx by default.
        headers = {name: value for name, value in self.headers.items() if name.lower() not in ("host", "connection")}
        headers["X-Forwarded-For"] = self.client_address[0]
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        with closing(HTTPConnection(proxy.upstream, timeout=90)) as upstream:
            upstream.request(self.command, self.path.removeprefix(proxy.root * proxy.strips), body, headers)
            reply = upstream.getresponse()
            self.send_response_only(reply.status)
            for name, value in reply.getheaders():
                if name.lower() != "transfer-encoding":
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.read())

    do_POST = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def proxy_to(upstream, root, *, strips):
    """Its `address` ends in the sub-path, and its `strays` are the requests that fell outside it."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Forwarding) as proxy:
        proxy.upstream, proxy.root, proxy.strips, proxy.strays = urlsplit(upstream).netloc, root, strips, []
        proxy.address = f"http://127.0.0.1:{proxy.server_port}{root}"
        threading.Thread(target=proxy.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
