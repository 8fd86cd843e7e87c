"""Where a server stands, which decides whom it may trust."""

import ipaddress
import os
from dataclasses import dataclass
from urllib.parse import urlsplit

from studbook import limits, settings
from studbook.errors import InputError, shown


@dataclass(frozen=True)
class Deployment:
    # The address that the server listens on.
    host: str = settings.DEFAULT_HOST
    public_url: str | None = None
    trusted_proxy: str | None = None
    proxy_count: int = 1
    requests_per_minute: int = limits.REQUESTS_PER_MINUTE

    @classmethod
    def from_environment(cls, host: str) -> "Deployment":
        return cls(
            host,
            _public_url(),
            _trusted_proxy(),
            _count("STUDBOOK_PROXY_COUNT", cls.proxy_count),
            _count("STUDBOOK_REQUESTS_PER_MINUTE", cls.requests_per_minute),
        )

    @property
    def private(self) -> bool:
        """Only this machine can reach it. Nowhere else does it ever go without sign-in."""
        return is_loopback(self.host) and not (self.public_url or self.trusted_proxy)

    @property
    def uses_tls(self) -> bool:
        return (self.public_url or "").lower().startswith("https:")

    def answers_to(self, authority: str) -> bool:
        """Whether a Host header names this server. A stranger's name that resolves to it does not."""
        name = host_name(f"//{authority}")
        if name is None:
            return False
        if self.public_url:
            return is_loopback(name) or name == host_name(self.public_url)
        return is_loopback(name) or not self.private


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def host_name(url: str) -> str | None:
    try:
        return urlsplit(url).hostname
    except ValueError:
        return None


def _public_url() -> str | None:
    url = settings.public_url()
    if url and not (url.startswith(("http://", "https://")) and host_name(url) and url.count("/") == 2):
        allowed = "an address without a path, such as https://studbook.example.org"
        raise InputError(f"{shown(url)} is not allowed; give {allowed}.", field="STUDBOOK_PUBLIC_URL")
    return url


def _trusted_proxy() -> str | None:
    address = os.environ.get("STUDBOOK_TRUSTED_PROXY", "").strip()
    try:
        return (address or None) if address in ("", "*") else str(ipaddress.ip_address(address))
    except ValueError:
        message = f"{shown(address)} is not allowed; give the proxy's IP address, or *."
        raise InputError(message, field="STUDBOOK_TRUSTED_PROXY") from None


def _count(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isascii() and text.isdigit() and int(text) > 0):
        raise InputError(f"{shown(text)} is not allowed; give a positive whole number.", field=name)
    return int(text)
