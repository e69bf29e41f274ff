"""HTTP with timeouts, bounded retries, conditional requests, and limits on size and hosts."""

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from email.utils import parsedate_to_datetime
from fnmatch import fnmatch
from http import HTTPStatus
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from scrapers import limits
from scrapers.errors import InputError
from scrapers.formats.documents import Document

USER_AGENT = "Boletim/1 (open-source robot that reads epidemic bulletins)"
BY_HAND = "you can download the file yourself and supply it with path or --inbox"
_PASSING = {408, 425, 429, 500, 502, 503, 504}
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class Missing(InputError):
    """The server says that there is no such file."""


class Forbidden(InputError):
    """The server refuses us. Amazon S3 also answers so for a file that does not exist."""


class Unreachable(InputError):
    """No usable answer after every attempt; a later run may do better."""


class TooLarge(InputError):
    """The answer is longer than the limit."""


class _Retry(Exception):
    def __init__(self, cause: str, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


@dataclass(frozen=True)
class Download:
    """`file` is None when the server says that nothing changed since `validators` were given."""

    address: str
    file: Path | None
    validators: Mapping[str, str]


class Downloads:
    """The files that one run has downloaded, so that topics with a source in common ask once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._answers: dict[tuple[object, ...], Download] = {}

    def find(self, question: tuple[object, ...], validators: Mapping[str, str]) -> Download | None:
        """The file; or the word that nothing has changed, if it was given to these validators."""
        found = self._answers.get(question)
        return found if found and (found.file or found.validators == validators) else None

    def add(self, question: tuple[object, ...], download: Download) -> Download:
        if download.file:
            own = Path(tempfile.mkdtemp(dir=self._folder)) / "file"
            download = replace(download, file=download.file.rename(own))
        self._answers[question] = download
        return download


@contextmanager
def shared_downloads() -> Iterator[Downloads]:
    with tempfile.TemporaryDirectory(prefix="boletim-") as folder:
        yield Downloads(Path(folder))


def host(address: str) -> str:
    """The host, with its port unless that is the usual one; empty if this is not HTTP(S)."""
    with suppress(ValueError):
        parts = urlsplit(address)
        # Parsers disagree on where the host ends when there is a backslash.
        if parts.scheme in ("http", "https") and parts.hostname and "\\" not in parts.netloc:
            usual = parts.port in (None, 80, 443)
            return parts.hostname if usual else f"{parts.hostname}:{parts.port}"
    return ""


def shown(address: str) -> str:
    """An address without password or query, which may hold keys: messages get published."""
    start, mark, _ = address.partition("?")
    scheme, slashes, rest = start.partition("://")
    authority, slash, path = rest.partition("/")
    return f"{scheme}{slashes}{authority.rpartition('@')[2]}{slash}{path}{mark and '?...'}"[:300]


class Web:
    """One source's access to the web in one run. Downloads go to `folder`, not to memory."""

    def __init__(
        self,
        session: requests.Session,
        hosts: Iterable[str],
        folder: Path,
        sleep: Callable[[float], object],
        pause: float,
        shared: Downloads | None = None,
    ) -> None:
        self._shared = shared
        self._session = session
        self._hosts = sorted({name.lower() for name in hosts if name})
        self._folder = folder
        self._sleep = sleep
        self._pause = pause
        self._downloads = 0

    def page(self, address: str, headers: Mapping[str, str] | None = None) -> tuple[Document, str]:
        """A page to look for links in, and its address after redirects."""
        download = self.get(address, headers=headers, limit=limits.PAGE_BYTES)
        assert download.file
        return Document.from_path(download.file, shown(address)), download.address

    def probe(self, address: str) -> None:
        """Raise as `get` would if there is no file here, without downloading one that is."""
        with suppress(TooLarge):
            self.get(address, limit=1)

    def get(
        self,
        address: str,
        validators: Mapping[str, str] | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        limit: int,
    ) -> Download:
        self._check_host(address)
        validators, headers = validators or {}, headers or {}
        if self._shared is None:
            return self._download(address, validators, headers, limit)
        question = (address, *sorted(headers.items()))
        found = self._shared.find(question, validators)
        if found and (not found.file or found.file.stat().st_size <= limit):
            self._check_host(found.address)
            return found
        return self._shared.add(question, self._download(address, validators, headers, limit))

    def _download(
        self, address: str, validators: Mapping[str, str], headers: Mapping[str, str], limit: int
    ) -> Download:
        if self._downloads and self._pause:
            self._sleep(self._pause)
        self._downloads += 1
        attempt = 1
        while True:
            try:
                return self._attempt(address, validators, headers, limit)
            except _Retry as failure:
                wait = 2.0**attempt if failure.wait is None else failure.wait
                if wait > limits.RETRY_AFTER_SECONDS:
                    cause = f"{failure}, and asks us to wait {wait:.0f} s"
                elif attempt == limits.ATTEMPTS:
                    cause = f"{failure}, in {attempt} attempts"
                else:
                    self._sleep(wait)
                    attempt += 1
                    continue
                raise Unreachable(f"{shown(address)}: {cause}; {BY_HAND}") from None

    def _check_host(self, address: str) -> None:
        name = host(address)
        if not name:
            raise InputError(f"{shown(address)}: not followed, as it is no http(s) address")
        if not any(fnmatch(name, allowed) for allowed in self._hosts):
            raise InputError(
                f"{shown(address)}: not followed, as {name} is not among the source's hosts "
                f"({', '.join(self._hosts)}); if you trust it, add it to hosts"
            )

    def _attempt(
        self,
        address: str,
        validators: Mapping[str, str],
        headers: Mapping[str, str],
        limit: int,
    ) -> Download:
        conditions = {_VALIDATORS[name]: value for name, value in validators.items()}
        current = address
        try:
            for _ in range(limits.REDIRECTS + 1):
                own = headers if host(current) == host(address) else {}
                with self._request(current, {**conditions, **own}) as response:
                    if response.is_redirect:
                        current = urljoin(current, response.headers["Location"])
                        self._check_host(current)
                        continue
                    if response.status_code == HTTPStatus.NOT_MODIFIED and validators:
                        return Download(current, None, validators)
                    _check_status(shown(address), response)
                    file = self._save(shown(address), response, limit)
                    given = {n: response.headers[n] for n in _VALIDATORS if n in response.headers}
                    return Download(current, file, given)
        except requests.exceptions.SSLError:
            raise Unreachable(
                f"{shown(address)}: the server's certificate is not trusted; {BY_HAND}"
            ) from None
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise _Retry("the server did not answer in time") from None
        except ValueError:
            raise InputError(f"{shown(current)}: not a valid address") from None
        except (requests.RequestException, urllib3.exceptions.HTTPError):
            raise _Retry("the connection failed or broke off") from None
        raise InputError(f"{shown(address)}: over {limits.REDIRECTS} redirects, the limit")

    def _request(self, address: str, headers: Mapping[str, str]) -> requests.Response:
        return self._session.get(
            address,
            headers={"User-Agent": USER_AGENT, **headers},
            timeout=(limits.CONNECT_SECONDS, limits.SILENCE_SECONDS),
            stream=True,
            allow_redirects=False,
            hooks={"response": _discard_redirect_body},
        )

    def _save(self, name: str, response: requests.Response, limit: int) -> Path:
        too_large = TooLarge(
            f"{name}: over the download limit of {limits.megabytes(limit)}; "
            "max_megabytes raises it for data files"
        )
        announced = response.headers.get("Content-Length", "")
        if announced.isdecimal() and int(announced) > limit:
            raise too_large
        deadline = time.monotonic() + limits.DOWNLOAD_SECONDS
        file = self._folder / str(self._downloads)
        with file.open("wb") as saved:
            # `read1` returns whatever has arrived, so a trickle cannot outlast the deadline.
            while chunk := response.raw.read1(1 << 20, decode_content=True):
                saved.write(chunk)
                inflated = limits.PACKING_RATIO * response.raw.tell()
                if saved.tell() > limit:
                    raise too_large
                if saved.tell() > max(inflated, limits.ALWAYS_UNPACKED_BYTES):
                    raise InputError(
                        f"{name}: unpacks to over {limits.PACKING_RATIO} times its size"
                    )
                if time.monotonic() > deadline:
                    raise Unreachable(
                        f"{name}: not finished in {limits.DOWNLOAD_SECONDS} s; {BY_HAND}"
                    )
        return file


def _discard_redirect_body(response: requests.Response, **_: object) -> None:
    """Requests reads a redirect's body whole, however long, even when told not to follow it."""
    if response.is_redirect:
        response.raw.close()


def _check_status(name: str, response: requests.Response) -> None:
    status = response.status_code
    if status in _PASSING:
        raise _Retry(f"the server answers {status}", _retry_after(response))
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        raise Missing(f"{name}: not found ({status}); the address may have changed")
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise Forbidden(f"{name}: refused ({status}), as some sites do from abroad; {BY_HAND}")
    if status != HTTPStatus.OK:
        raise Unreachable(f"{name}: the server answers {status}; {BY_HAND}")


def _retry_after(response: requests.Response) -> float | None:
    """Seconds to wait. A date is measured on the server's own clock, if it gives that."""
    value = response.headers.get("Retry-After", "").strip()
    if value.isdecimal():
        return float(value)
    try:
        sent = response.headers.get("Date")
        now = parsedate_to_datetime(sent).timestamp() if sent else time.time()
        return max(0.0, parsedate_to_datetime(value).timestamp() - now)
    except (ValueError, OverflowError):
        return None
