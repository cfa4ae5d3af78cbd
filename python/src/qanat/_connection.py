"""Calls to one server, which are made again while it is out of reach."""

import os
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import grpc
from google.rpc import status_pb2

from ._api import Message, message_class, method, new_request
from ._errors import BadInput, Denied, Diagnostic, Error, Exhausted, Unavailable, from_failure
from ._local import LocalServer

T = TypeVar("T")

CHUNK_BYTES = 1 << 20
_CHANNEL_OPTIONS = [
    ("grpc.max_receive_message_length", 64 << 20),
    ("grpc.max_metadata_size", 1 << 20),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2_000),
    # Pings find a connection that has died without a word.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
]


class Connection:
    """Nothing is opened, and no setting is read from the environment, until the first call."""

    def __init__(
        self,
        url: str | None,
        token: str | None,
        ca: str | os.PathLike[str] | None,
        data: str | os.PathLike[str] | None,
        retry_s: float,
    ) -> None:
        self._url, self._token, self._ca, self._data, self._retry_s = url, token, ca, data, retry_s
        self._lock = threading.RLock()
        self._channel: grpc.Channel | None = None
        self._local: LocalServer | None = None
        self._metadata: tuple[tuple[str, str], ...] = ()
        self._address = ""
        self._process_id = 0
        self._has_answered = False
        # A local server that starts again has none of the earlier one's jobs.
        self.session = object()

    def close(self) -> None:
        with self._lock:
            if self._channel:
                self._channel.close()
            if self._local:
                self._local.stop()
            self._channel, self._local, self._has_answered = None, None, False
            self.session = object()

    def call(self, name: str, request: Message = None, /, **fields: Any) -> Message:
        request = new_request(name, **fields) if request is None else request
        return self.retrying(lambda: self._once(name, request))

    def try_once(self, name: str, /, **fields: Any) -> bool:
        """For tidying up, which must neither hang nor start a server. Says whether the call was answered."""
        try:
            if self._channel:
                self._stub(name)(new_request(name, **fields), metadata=self._metadata, timeout=5)
        except grpc.RpcError:
            return False
        return self._channel is not None

    def send_file(self, name: str, content: bytes, /, **first: Any) -> Message:
        def pieces() -> Iterator[Message]:
            yield head
            for at in range(0, len(content), CHUNK_BYTES):
                yield new_request(name, chunk=content[at : at + CHUNK_BYTES])

        head = new_request(name, **first)
        return self.retrying(lambda: self._once(name, pieces()))

    def stream(self, name: str, request: Any, seconds: float | None = None) -> Generator[Message, None, None]:
        """The replies of one try, for `seconds` at most. Closing the generator hangs up."""
        replies = self._stub(name)(request, metadata=self._metadata, timeout=seconds)
        try:
            for reply in replies:
                self._has_answered = True
                yield reply
        except grpc.RpcError as fault:
            if seconds is None or fault.code() != grpc.StatusCode.DEADLINE_EXCEEDED:
                raise self._error(fault) from None
        finally:
            replies.cancel()

    def merged(self, name: str, job_id: str) -> Message:
        """A result that comes in parts."""

        def read() -> Message:
            whole = message_class(method(name).output_type.name)()
            with closing(self.stream(name, request)) as replies:
                for reply in replies:
                    whole.MergeFrom(reply)
            return whole.part

        request = new_request(name, job_id=job_id)
        return self.retrying(read)

    def pages(self, name: str, request: Message, field: str) -> Iterator[Message]:
        request.page_size = 1000
        while True:
            reply = self.call(name, request)
            yield from getattr(reply, field)
            if not reply.next_page_token:
                return
            request.page_token = reply.next_page_token

    def retrying(self, attempt: Callable[[], T]) -> T:
        """A server that has never answered fails at once, as its URL is the likelier fault."""
        deadline, pause_s = None, 0.05
        while True:
            try:
                return attempt()
            except Unavailable:
                deadline = deadline or time.monotonic() + self._retry_s
                if not self._has_answered or time.monotonic() >= deadline:
                    raise
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, 2.0)

    def _once(self, name: str, request: Any) -> Message:
        try:
            reply = self._stub(name)(request, metadata=self._metadata)
        except grpc.RpcError as fault:
            raise self._error(fault) from None
        self._has_answered = True
        return reply

    def _stub(self, name: str) -> Any:
        described = method(name)
        shape = "_".join(
            "stream" if is_so else "unary" for is_so in (described.client_streaming, described.server_streaming)
        )
        return getattr(self._open(), shape)(
            f"/qanat.v1.{name}",
            request_serializer=lambda request: request.SerializeToString(),
            response_deserializer=message_class(described.output_type.name).FromString,
        )

    def _open(self) -> grpc.Channel:
        if self._channel and self._process_id != os.getpid():
            raise Error('a client cannot be used after a fork; use threads, or the start method "spawn"')
        with self._lock:
            if self._channel is None:
                self._channel, self._process_id = self._connect(), os.getpid()
            return self._channel

    def _connect(self) -> grpc.Channel:
        url = self._url or (None if self._data else os.environ.get("QANAT_SERVER"))
        token, options = self._token or os.environ.get("QANAT_TOKEN"), _CHANNEL_OPTIONS
        if not url:
            self._local = LocalServer(self._data)
            url, token, options = self._local.url, self._local.token, [*options, ("grpc.enable_http_proxy", 0)]
        self._address, is_secure = _address(url)
        self._metadata = (("authorization", f"Bearer {_secret(token)}"),) if token else ()
        if not is_secure:
            return grpc.insecure_channel(self._address, options)
        ca = self._ca or os.environ.get("QANAT_CA")
        return grpc.secure_channel(self._address, grpc.ssl_channel_credentials(read(ca) if ca else None), options)

    def _error(self, fault: grpc.RpcError) -> Error:
        trailers: Any = fault.trailing_metadata() or ()
        for detail in status_pb2.Status.FromString(dict(trailers).get("grpc-status-details-bin", b"")).details:
            if detail.type_url.endswith("qanat.v1.Failure"):
                self._has_answered = True
                return from_failure(message_class("Failure").FromString(detail.value))
        if self._local and (stopped := self._local.fault()):
            # The next call starts another.
            self.close()
            return stopped
        codes, details = grpc.StatusCode, fault.details() or fault.code().name
        match fault.code():
            case codes.UNAUTHENTICATED | codes.PERMISSION_DENIED:
                return Denied(details)
            case codes.RESOURCE_EXHAUSTED | codes.OUT_OF_RANGE:
                return Exhausted(details)
            case codes.UNIMPLEMENTED:
                return Error(f"{self._address} lacks this call; it is no qanat server, or is older than this package")
        # A connection that breaks has many codes, by where it broke.
        return Unavailable(f"cannot reach {self._address}: {details}")


def read(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).expanduser().read_bytes()
    except (OSError, ValueError) as fault:
        message = f"cannot be read: {getattr(fault, 'strerror', None) or fault}"
        raise BadInput(f"{path}: {message}", [Diagnostic(message, str(path))]) from None


def _secret(token: str) -> str:
    secret = (read(token[1:]).decode(errors="replace") if token.startswith("@") else token).strip()
    if not (secret.isascii() and secret.isprintable()):
        raise BadInput("the token has characters that no token has")
    return secret


def _address(url: str) -> tuple[str, bool]:
    """The host with its port, and whether it takes TLS."""
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        parts, port = urlsplit(""), None
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.path.strip("/") or parts.username:
        raise BadInput(f"{url!r} is no server's URL; write one such as https://qanat.example.org:7070")
    is_secure = parts.scheme == "https"
    return parts.netloc if port else f"{parts.netloc}:{443 if is_secure else 80}", is_secure
