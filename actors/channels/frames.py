"""One window's traffic as bytes, and back. docs/reference/wire-format.md describes the format."""

import zlib
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import msgpack
import numpy as np
from numpy.typing import NDArray

from corridor.errors import InputError
from corridor.simulation.traffic import BY_TRUCK, Announcements, Message, Platoons, Traffic

WIRE_VERSION = 3
MAX_FRAME_BYTES = 64 * 2**20
CHECKSUM_BYTES = 4
TYPES = {"destinations": "<i2", "flags": "u1", "values": "<f8"}  # The rest are 32-bit integers.
MESSAGE_COLUMNS = ("sender", "receiver", "episode", "step", "length", "values")
FIELDS: dict[str, type | tuple[type, ...]] = {
    "version": int,
    "run": bytes,
    "hub": int,
    "number": int,
    "start": int,
    "stop": int,
    "roads": bytes,
    "platoons": dict,
    "announcements": (dict, type(None)),
    "messages": (dict, type(None)),
    "crc32": bytes,
}


class MalformedFrameError(ValueError):
    """The message says what is wrong with the frame, and never quotes it."""


class Frame(NamedTuple):
    run: bytes  # drawn anew for each attempt at a chunk
    hub: int  # the sending actor
    number: int  # from 0 in each run
    traffic: Traffic


def encode(frame: Frame) -> bytes:
    start, stop, roads, platoons, announcements, messages = frame.traffic
    packer = msgpack.Packer(autoreset=False)
    packer.pack(
        {
            "version": WIRE_VERSION,
            "run": frame.run,
            "hub": frame.hub,
            "number": frame.number,
            "start": start,
            "stop": stop,
            "roads": _buffer("roads", roads),
            "platoons": _buffers(platoons),
            "announcements": _buffers(announcements) if announcements else None,
            "messages": _message_buffers(messages) if messages else None,
            "crc32": bytes(CHECKSUM_BYTES),  # Last, so that it can cover all that is before it.
        }
    )
    with packer.getbuffer() as packed, packed[:-CHECKSUM_BYTES] as body:
        if len(packed) > MAX_FRAME_BYTES:
            raise InputError(
                f"The traffic of {stop - start:,} steps takes {len(packed):,} bytes, and a frame "
                f"holds at most {MAX_FRAME_BYTES:,}. Give a smaller --window."
            )
        return b"".join((body, _checksum(body)))


def decode(data: bytes) -> Frame:
    """Check the frame's form. The receiving hub checks whether its traffic is possible."""
    if len(data) > MAX_FRAME_BYTES:
        raise MalformedFrameError("it is too large")
    try:
        fields = msgpack.unpackb(
            data, max_str_len=32, max_map_len=16, max_array_len=0, max_ext_len=0
        )
    except (ValueError, msgpack.UnpackException) as error:
        raise MalformedFrameError("it is not msgpack of the expected kind") from error
    if not isinstance(fields, dict) or fields.get("version") != WIRE_VERSION:
        raise MalformedFrameError(f"it is not of version {WIRE_VERSION}")
    _expect_keys(fields, FIELDS)
    for name, kind in FIELDS.items():
        if not isinstance(fields[name], kind) or isinstance(fields[name], bool):
            raise MalformedFrameError(f"its '{name}' has the wrong type")
    if fields["crc32"] != _checksum(memoryview(data)[:-CHECKSUM_BYTES]):
        raise MalformedFrameError("its checksum is wrong")
    platoons = Platoons(**_columns(fields["platoons"], Platoons._fields))
    announcements = None
    if (announced := fields["announcements"]) is not None:
        announcements = Announcements(**_columns(announced, Announcements._fields))
    roads = _columns({"roads": fields["roads"]}, ["roads"])["roads"]
    messages = () if fields["messages"] is None else _messages(fields["messages"])
    traffic = Traffic(fields["start"], fields["stop"], roads, platoons, announcements, messages)
    return Frame(fields["run"], fields["hub"], fields["number"], traffic)


@cache
def _dtype(column: str) -> np.dtype[Any]:
    return np.dtype(TYPES.get(column, "<i4"))


def _checksum(body: memoryview) -> bytes:
    return zlib.crc32(body).to_bytes(CHECKSUM_BYTES, "little")


def _buffer(name: str, column: NDArray[Any]) -> memoryview:
    return np.ascontiguousarray(column, _dtype(name)).view(np.uint8).data


def _buffers(records: Platoons | Announcements) -> dict[str, memoryview]:
    return {name: _buffer(name, column) for name, column in records._asdict().items()}


def _message_buffers(messages: Sequence[Message]) -> dict[str, memoryview]:
    *columns, values = zip(*messages, strict=True)
    columns += [tuple(map(len, values)), tuple(value for some in values for value in some)]
    return {
        name: _buffer(name, np.array(column))
        for name, column in zip(MESSAGE_COLUMNS, columns, strict=True)
    }


def _messages(buffers: dict[Any, Any]) -> tuple[Message, ...]:
    arrays = _columns(buffers, MESSAGE_COLUMNS).values()
    *columns, lengths, values = (array.tolist() for array in arrays)
    if min(lengths, default=0) < 0 or sum(lengths) != len(values):
        raise MalformedFrameError("its messages' lengths do not match their values")
    remaining = iter(values)
    by_message = [tuple(islice(remaining, length)) for length in lengths]
    return tuple(map(Message, *columns, by_message))


def _expect_keys(fields: dict[Any, Any], names: Iterable[str]) -> None:
    if fields.keys() != set(names):
        raise MalformedFrameError("it lacks a field or has an unknown one")


def _columns(buffers: dict[Any, Any], names: Sequence[str]) -> dict[str, Any]:
    _expect_keys(buffers, names)
    columns = {}
    for name in names:
        buffer = buffers[name]
        if not isinstance(buffer, bytes) or len(buffer) % _dtype(name).itemsize:
            raise MalformedFrameError(f"its '{name}' is not an array")
        columns[name] = np.frombuffer(buffer, _dtype(name))
    by_record = [column for name, column in columns.items() if name not in (*BY_TRUCK, "values")]
    if len(set(map(len, by_record))) > 1:
        raise MalformedFrameError("its columns differ in length")
    return columns
