"""A webhook receiver on loopback."""

import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

SECRET = "whsec_" + "dGVzdHMg" * 4
OLD_SECRET, NEW_SECRET = ("whsec_" + word * 8 for word in ("b2xk", "bmV3"))


class Delivery(NamedTuple):
    path: str
    headers: dict
    body: bytes


class Receiver(ThreadingHTTPServer):
    def __init__(self, folder=None):
        """Given a folder, it speaks TLS, with a certificate of its own that it leaves there."""
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http{'s' if folder else ''}://127.0.0.1:{self.server_port}/hook"
        if folder:
            self.certificate = folder / "certificate.pem"
            self.socket = _tls(self.certificate).wrap_socket(self.socket, server_side=True)
        self.answering = threading.Event()
        """Clear it, and requests hang."""
        self.answering.set()
        self.deliveries = []
        self.statuses = []
        """What to answer next; after them, 204."""
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def about(self, job_id):
        return [delivery for delivery in self.deliveries if job_id.encode() in delivery.body]

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def _tls(certificate):
    key = certificate.with_name("key.pem")
    request = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 "
        "-subj /CN=erp -addext subjectAltName=IP:127.0.0.1"
    )
    files = "-keyout", key, "-out", certificate
    subprocess.run([*request.split(), *files], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return context


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        status = self.server.statuses.pop(0) if self.server.statuses else 204
        self.server.deliveries.append(Delivery(self.path, dict(self.headers), body))
        self.server.answering.wait()
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass
