"""A hub's keys and its neighbours' public keys, as files in its state folder."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

from actors.channels.sockets import KeyPair
from corridor.errors import InputError
from corridor.phrases import quoted

SECRET, PUBLIC, PEERS = "secret.key", "public.key", "peers"
_KEY = re.compile(r"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}")  # 32 bytes in ZeroMQ's Z85


def own_keys(folder: Path, hub: str) -> KeyPair:
    """The hub's keys, which are made at first use. Only its owner may read the secret one."""
    if not (folder / SECRET).exists():
        _write(folder / SECRET, hub, KeyPair.make().secret, 0o600)
    keys = KeyPair.of(_read(folder / SECRET)[1])
    _write(folder / PUBLIC, hub, keys.public, 0o644)
    (folder / PEERS).mkdir(exist_ok=True)
    return keys


def peer_keys(folder: Path, peers: Iterable[str]) -> dict[str, bytes]:
    """Each peer's public key. A key file names its hub, so the file's own name does not matter."""
    found: dict[str, bytes] = {}
    for path in sorted((folder / PEERS).glob("*.key")):
        hub, key = _read(path)
        if found.setdefault(hub, key) != key:
            raise InputError(
                f"{folder / PEERS} has two different keys for {quoted(hub)}. Remove the old one."
            )
    keys: dict[str, bytes] = {}
    for peer in peers:
        if peer not in found:
            raise InputError(
                f"There is no key for the peer {quoted(peer)}. Copy {PUBLIC} from its state folder "
                f"into {folder / PEERS}, under any name that ends in .key. It needs this hub's "
                f"{folder / PUBLIC} likewise."
            )
        if found[peer] in keys.values():
            raise InputError(f"{quoted(peer)} has another peer's key. Each hub needs its own.")
        keys[peer] = found[peer]
    return keys


def _write(path: Path, hub: str, key: bytes, mode: int) -> None:
    unfinished = path.with_name(f".{path.name}.new")
    with open(os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "w") as file:
        print(json.dumps({"hub": hub, "key": key.decode()}), file=file, flush=True)
        os.fsync(file.fileno())
    unfinished.replace(path)


def _read(path: Path) -> tuple[str, bytes]:
    try:
        with path.open("rb") as file:
            data = json.loads(file.read(10_000))
        if isinstance(data["hub"], str) and _KEY.fullmatch(data["key"]):
            return data["hub"], data["key"].encode()
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{path} is not a key that `corridor serve` wrote. Copy it again.")
