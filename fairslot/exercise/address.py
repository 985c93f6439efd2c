"""Where the exercise's server listens, and how its links name it."""

import socket
import ssl
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import NoReturn
from urllib.parse import urlsplit

from fairslot.errors import InputError
from fairslot.files.report import quote
from fairslot_schemas.base import Output


class Address(Output):
    host: str = "127.0.0.1"
    port: int = 8000
    tls_cert: Path | None = None
    tls_key: Path | None = None
    public_url: str = ""

    def listen(self) -> socket.socket:
        """Raises `InputError` for whatever would keep the links from working."""
        self._check_public_url()
        self._check_certificate()
        try:
            family, *_, place = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)[0]
            listener = socket.create_server(place, family=family)
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"cannot listen on {quote(self.host)}, port {self.port}: {getattr(error, 'strerror', error)}; "
                "give --host one of this machine's addresses, and --port a free port, or 0 for any"
            ) from None
        # A connection inherits this. Without it, an answer's body waits for its head to be acknowledged.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener

    @property
    def url(self) -> str:
        host = self.host
        with suppress(ValueError):
            host = socket.gethostname() if ip_address(host).is_unspecified else host
        named = f"[{host}]" if ":" in host else host
        return self.public_url.rstrip("/") or f"http{'s' * bool(self.tls_cert)}://{named}:{self.port}"

    def is_exposed(self, bound_to: str) -> bool:
        """Whether tokens would cross a network in the clear."""
        return not (self.tls_cert or ip_address(bound_to).is_loopback)

    def _check_public_url(self) -> None:
        with suppress(ValueError):
            parts = urlsplit(self.url)
            if parts.scheme in ("http", "https") and parts.hostname and not (parts.query or parts.fragment):
                return
        if self.public_url:
            raise InputError(f"--public-url {quote(self.public_url)} should be like https://lab.example.org:8443")

    def _check_certificate(self) -> None:
        def refuse_password() -> NoReturn:
            raise InputError(f"the key in {self.tls_key or self.tls_cert} has a passphrase; give one without")

        if self.tls_key and not self.tls_cert:
            raise InputError("--tls-key needs --tls-cert")
        if self.tls_cert:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(self.tls_cert, self.tls_key, refuse_password)
            except OSError as error:
                why = "they are not a certificate and its key in PEM" if isinstance(error, ssl.SSLError) else error
                raise InputError(
                    f"cannot use --tls-cert {self.tls_cert} with --tls-key {self.tls_key or '(not given)'}: {why}; "
                    "name others, or go without by --no-tls"
                ) from None
