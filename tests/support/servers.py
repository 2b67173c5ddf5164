"""A web server on loopback that stands in for the public services."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest


class Server(ThreadingHTTPServer):
    """`replies` holds, by path, a body or a function of the request; a list of them is used up in turn."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.replies, self.requests, self.closing = {}, [], threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append(self)
        reply = self.server.replies.get(urlsplit(self.path).path, status(404))
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        reply(self) if callable(reply) else self.send(200, reply)

    def do_POST(self):
        self.do_GET()

    def send(self, code, body, **headers):
        self.send_response(code)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def status(code, body=b"<html><body>Sorry</body></html>", **headers):
    return lambda request: request.send(code, body, **headers)


def cut_off(body):
    return lambda request: request.send(200, body[: len(body) // 2], **{"Content-Length": len(body)})


def silence(request):
    request.server.closing.wait(30)


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setattr("highground.engine.sources.download.PAUSES_S", (0, 0))
    monkeypatch.setattr("highground.engine.sources.download.RATE_LIMIT_PAUSE_S", 0)
    monkeypatch.setattr("highground.processing_provider.framework.downloads.cache_folder", lambda: tmp_path / "cache")
    serving = Server()
    yield serving
    serving.stop()
