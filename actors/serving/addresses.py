"""The addresses that users give for a hub."""

import re
from typing import NamedTuple

from corridor.errors import InputError
from corridor.phrases import quoted

LOOPBACK = "127.0.0.1"
_ADDRESS = re.compile(
    r"(?:tcp://)?(?:(?:\[(?P<ipv6>[0-9a-fA-F:.]+)\]|(?P<host>[a-zA-Z0-9][\w.-]*))?:)?(?P<port>\d{1,5})",
    re.ASCII,
)


class Address(NamedTuple):
    host: str = LOOPBACK
    port: int | None = None  # None for any free one


def address_of(text: str, option: str) -> Address:
    """From HOST:PORT, or from a port alone, which is on loopback."""
    found = _ADDRESS.fullmatch(text.strip())
    if not found or not 0 < int(found["port"]) < 2**16:
        raise InputError(
            f"{option}: {quoted(text)} is no address. Write HOST:PORT, or a port alone for this "
            "machine, such as 7001."
        )
    host = found["ipv6"] or found["host"] or LOOPBACK
    return Address(LOOPBACK if host == "localhost" else host, int(found["port"]))
