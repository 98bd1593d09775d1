"""Files, and parts of files, over HTTP on a connection that may drop at any moment."""

import hashlib
import io
import json
import ssl
from collections.abc import Callable
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from typing import Any, BinaryIO, TypeVar
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

import truststore
import urllib3
from urllib3.exceptions import (
    ConnectTimeoutError,
    HTTPError,
    MaxRetryError,
    ProtocolError,
    ProxyError,
)

from hydroscout.errors import InputError
from hydroscout.runtime.held_files import retry_if_held
from hydroscout.version import __version__

T = TypeVar("T")

RETRY = urllib3.Retry(
    total=None,
    connect=4,
    read=4,
    status=4,
    redirect=10,
    other=0,  # such as a certificate that is not trusted, which no pause would mend
    status_forcelist=(HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS, *range(500, 600)),
    backoff_factor=3,
    retry_after_max=120,
)
TIMEOUT_S = 60
CHUNK_BYTES = 1 << 16
_NOT_THE_FILE = "what arrived is empty, or is something else, such as a login page"


class NotFound(InputError):
    """The server says that it has no such file."""


@dataclass
class Client:
    """Downloads that carry on where an earlier try, or an earlier run, stopped."""

    folder: Path
    """Holds what is needed only until the inputs are made."""
    say: Callable[[str], None] = lambda line: None
    on_bytes: Callable[[int], None] = lambda count: None
    _unreachable: dict[str, Exception] = field(default_factory=dict)
    """Why each host was given up, so that its other files are not waited for in turn."""

    def download(
        self, url: str, target: Path, is_whole: Callable[[Path], bool], span: range | None = None
    ) -> None:
        """Save `url`, or a span of its bytes, as `target`.

        Bytes gather in a `.part` file, which takes the target's name once `is_whole` accepts it.
        """
        part = target.with_name(f"{target.name}.part")
        target.parent.mkdir(parents=True, exist_ok=True)

        def attempt() -> None:
            self._append_rest(url, part, span)
            if not (_size(part) and is_whole(part)):
                part.unlink(missing_ok=True)
                raise ProtocolError(_NOT_THE_FILE)

        self._keep_trying(url, attempt, lambda: _size(part))
        retry_if_held(part.replace, target)

    def file(
        self,
        url: str,
        is_whole: Callable[[Path], bool],
        span: range | None = None,
        version: str = "",
    ) -> Path:
        """As `download`, into `folder`, unless it is there already."""
        path = self.folder / hashlib.sha256(f"{url} {span} {version}".encode()).hexdigest()[:32]
        if not path.exists():
            self.download(url, path, is_whole, span)
        return path

    def json(self, url: str, interpret: Callable[[Any], T]) -> T:
        """A fresh reply. One that lacks what `interpret` looks for is asked for again."""

        def attempt() -> T:
            with _get(url) as response:
                try:
                    return interpret(json.loads(response.read()))
                except (ValueError, LookupError, TypeError):
                    raise ProtocolError(_NOT_THE_FILE) from None

        return self._keep_trying(url, attempt)

    def open(self, url: str, signatures: tuple[bytes, ...]) -> BinaryIO:
        """A large file of which only the parts that are read are downloaded.

        It must begin with one of `signatures`. A server that cannot send parts sends it whole.
        """

        def first_bytes() -> tuple[str, str]:
            with _get(url, "0-3") as response:
                if not response.read(4).startswith(signatures):
                    raise ProtocolError(_NOT_THE_FILE)
                return response.headers.get("Content-Range", ""), response.headers.get("ETag", "")

        extent, etag = self._keep_trying(url, first_bytes)
        size = extent.rpartition("/")[2]
        if not size.isdecimal():
            return self.file(url, lambda path: _start(path).startswith(signatures)).open("rb")

        def read(span: range) -> bytes:
            piece = self.file(url, lambda path: _size(path) == len(span), span, size + etag)
            return piece.read_bytes()

        return io.BufferedReader(_RemoteFile(read, int(size)), CHUNK_BYTES)

    def _keep_trying(self, url: str, attempt: Callable[[], T], held: Callable[[], int] = int) -> T:
        """urllib3 tries again until a reply begins, and this until the reply is whole.

        `held` tells how many bytes have arrived. A try that brings more of them is not counted.
        """
        host, retry, most_bytes = urlsplit(url).netloc, RETRY, held()
        cause = self._unreachable.get(host)
        while cause is None:
            try:
                return attempt()
            except HTTPError as error:
                reason = getattr(error, "reason", error)
                is_spent = isinstance(error, MaxRetryError) and not _is(reason, ssl.SSLEOFError)
                if held() > most_bytes:
                    most_bytes = held()
                elif is_spent or not retry.read:
                    cause = reason
                else:
                    self.say(f"  {host}: {reason}. Trying again.")
                    retry = retry.increment("GET", url, error=ProtocolError(reason))
                    retry.sleep()
        if isinstance(cause, ConnectTimeoutError | ProxyError):  # A refusal counts as a timeout.
            self._unreachable[host] = cause
        raise _failure(url, cause)

    def _append_rest(self, url: str, part: Path, span: range | None) -> None:
        held = _size(part)
        if span and held >= len(span):
            return
        wanted = f"{span[held]}-{span[-1]}" if span else f"{held}-" if held else None
        with _get(url, wanted) as response:
            if response.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return  # Nothing is left to fetch.
            is_partial = response.status == HTTPStatus.PARTIAL_CONTENT
            if span and not is_partial:
                raise ProtocolError(_NOT_THE_FILE)
            with part.open("ab" if is_partial else "wb") as file:
                while chunk := response.read1(CHUNK_BYTES):
                    self.on_bytes(file.write(chunk))


class _RemoteFile(io.RawIOBase):
    def __init__(self, read: Callable[[range], bytes], size: int) -> None:
        self._read, self._size, self._position = read, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        if span := range(self._position, min(self._position + len(buffer), self._size)):
            buffer[: len(span)] = self._read(span)
            self._position = span.stop
        return len(span)


def _get(url: str, byte_range: str | None = None) -> urllib3.BaseHTTPResponse:
    if urlsplit(url).scheme not in ("http", "https"):
        raise InputError(f"{url}: is not a web address. It must begin with https:// or http://.")
    headers = urllib3.make_headers(user_agent=f"hydroscout/{__version__}")
    if byte_range:
        headers["Range"] = f"bytes={byte_range}"
    response = _connections(url).request("GET", url, headers=headers, preload_content=False)
    if response.status < 300 or response.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
        return response
    response.close()
    answer = f"the server answered {response.status} {response.reason}"
    if response.status == HTTPStatus.NOT_FOUND:
        raise NotFound(f"{url}: {answer}. Try again later. If it stays so, the file has moved.")
    raise InputError(f"{url}: {answer}. A firewall or a proxy may be in the way.")


def _connections(url: str) -> urllib3.PoolManager:
    """By the environment's proxy, if it has one, and trusting what this computer trusts."""
    address, context = urlsplit(url), truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.set_default_verify_paths()  # so that SSL_CERT_FILE counts on Windows and macOS too
    options: dict[str, Any] = {"ssl_context": context, "retries": RETRY, "timeout": TIMEOUT_S}
    if not (proxy := getproxies().get(address.scheme)) or proxy_bypass(address.netloc):
        return urllib3.PoolManager(**options)
    via = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
    login = urllib3.make_headers(proxy_basic_auth=via.auth and unquote(via.auth))
    return urllib3.ProxyManager(via.url, proxy_headers=login, **options)


def _failure(url: str, cause: Exception) -> InputError:
    if _is(cause, ssl.SSLCertVerificationError):
        return InputError(
            f"{url}: the server answers, but its certificate is not trusted ({cause}). Check this "
            "computer's date. If your office's network inspects traffic, ask for its root "
            "certificate, and install it or set the environment variable SSL_CERT_FILE to it."
        )
    return InputError(
        f"{url}: could not be downloaded ({cause}). Check the connection and run the command "
        "again: it carries on where it stopped."
    )


def _is(error: Exception, kind: type[ssl.SSLError]) -> bool:
    """Whether urllib3's error wraps one of this kind."""
    return any(isinstance(each, kind) for each in error.args)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)
