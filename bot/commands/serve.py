"""Serving a folder on this computer alone: the site's preview, and the demo's bulletins."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from bot.exits import NotPublished


class _Handler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        """Requests are not logged."""

    def handle(self) -> None:
        # A browser that leaves in the middle of a page is no error.
        with suppress(ConnectionError):
            super().handle()

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        """Answer a missing page as GitHub Pages does, with the site's own 404.html."""
        page = Path(self.directory) / "404.html"
        if code == HTTPStatus.NOT_FOUND and page.is_file():
            self.error_message_format = page.read_text("utf-8").replace("%", "%%")
        super().send_error(code, message, explain)


@contextmanager
def serving(folder: Path, port: int = 0) -> Iterator[str]:
    """Serve `folder` in the background and give its address. Port 0 takes any free one."""
    server = ThreadingHTTPServer(("127.0.0.1", port), partial(_Handler, directory=str(folder)))
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}/"
    finally:
        server.shutdown()
        server.server_close()


def preview(folder: Path, port: int) -> None:
    if not (folder / "index.html").is_file():
        raise NotPublished(
            f"{folder}: no site here yet; `boletim run` or `boletim demo` builds one"
        )
    try:
        with serving(folder, port) as address, suppress(KeyboardInterrupt):
            print(f"Serving {folder} at {address} (Ctrl+C stops it)", flush=True)
            threading.Event().wait()
    except OSError as error:
        raise NotPublished(f"port {port}: {error.strerror}; choose another with --port") from None
