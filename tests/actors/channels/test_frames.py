"""A frame survives the wire, and whatever is not a frame is refused."""

import struct
import zlib

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actors.channels import frames
from actors.channels.frames import Frame, MalformedFrameError, decode, encode
from corridor.errors import InputError
from corridor.simulation.traffic import Announcements, Message, Platoons, Traffic

EPISODE, STEP, ARRIVAL, SIZE, STAYING = np.array([[0, 1], [5, 6], [9, 9], [3, 1], [2, 0]], np.int32)
ROAD = np.array([7, 7], np.int32)
TRUCKS = np.array([1, 2], np.int16), np.array([0, 1], np.uint8)
PLATOONS = Platoons(ROAD, EPISODE, STEP, ARRIVAL, SIZE, STAYING, *TRUCKS)
TOLD = Announcements(ROAD, EPISODE, STEP, SIZE, 0 * SIZE, TRUCKS[0][:0])
MESSAGES = Message(7, 2, 0, 5, (0.1, -2.0)), Message(7, 2, 1, 6, ())
FRAME = Frame(b"r" * 16, 0, 4, Traffic(5, 10, ROAD[:1], PLATOONS, TOLD, MESSAGES))


def plain(value):
    if isinstance(value, np.ndarray):
        return value.dtype, value.tolist()
    return [plain(part) for part in value] if isinstance(value, tuple) else value


def sealed(fields):
    """A frame as another implementation would write it from docs/reference/wire-format.md."""
    fields.pop("crc32", None)
    body = msgpack.packb(fields | {"crc32": bytes(4)})[:-4]
    return body + zlib.crc32(body).to_bytes(4, "little")


@pytest.mark.parametrize(
    "traffic",
    [
        FRAME.traffic,
        Traffic(5, 10, ROAD[:1], PLATOONS, None),
        Traffic(5, 10, ROAD[:1], PLATOONS, Announcements(ROAD, EPISODE, STEP, *PLATOONS[4:7])),
        Traffic(0, 1, ROAD[:1], Platoons(*(column[:0] for column in PLATOONS)), None),
    ],
)
def test_a_frame_comes_back_as_it_was_sent(traffic):
    frame = FRAME._replace(traffic=traffic)
    assert plain(decode(encode(frame))) == plain(frame)


def test_a_frame_is_laid_out_as_documented():
    episode, step, size = b"\0\0\0\0\1\0\0\0", b"\5\0\0\0\6\0\0\0", b"\3\0\0\0\1\0\0\0"
    road = b"\7\0\0\0"
    platoons = {
        "road": 2 * road,
        "episode": episode,
        "released_step": step,
        "arrival_step": b"\x09\0\0\0\x09\0\0\0",
        "size": size,
        "staying": b"\2\0\0\0\0\0\0\0",
        "destinations": b"\1\0\2\0",
        "flags": b"\0\1",
    }
    header = {"version": 3, "run": b"r" * 16, "hub": 0, "number": 4, "start": 5, "stop": 10}
    announced = {"road": 2 * road, "episode": episode, "step": step, "size": size}
    announced |= {"staying": bytes(8), "destinations": b""}
    messages = {"sender": 2 * road, "receiver": 2 * b"\2\0\0\0", "episode": episode, "step": step}
    messages |= {"length": b"\2\0\0\0\0\0\0\0", "values": struct.pack("<2d", 0.1, -2)}
    traffic = {"platoons": platoons, "announcements": announced, "messages": messages}
    assert encode(FRAME) == sealed(header | {"roads": road} | traffic)


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda f: f.update(version=1), "version"),
        (lambda f: f.pop("run"), "lacks a field"),
        (lambda f: f.update(extra=1), "unknown"),
        (lambda f: f.update(number="4"), "wrong type"),
        (lambda f: f.update(number=True), "wrong type"),
        (lambda f: f.update(start=1.5), "wrong type"),
        (lambda f: f.update(platoons=[1]), "expected kind"),
        (lambda f: f.update(run=msgpack.ExtType(1, b"x")), "expected kind"),
        (lambda f: f["platoons"].pop("staying"), "lacks a field"),
        (lambda f: f["platoons"].update(size=b"123"), "not an array"),
        (lambda f: f["platoons"].update(size=None), "not an array"),
        (lambda f: f["announcements"].update(size=bytes(4)), "differ in length"),
        (lambda f: f["messages"].update(step=bytes(4)), "differ in length"),
        (lambda f: f["messages"].update(values=bytes(8)), "do not match their values"),
    ],
)
def test_a_frame_of_the_wrong_form_is_refused(spoil, complaint):
    fields = msgpack.unpackb(encode(FRAME))
    spoil(fields)
    with pytest.raises(MalformedFrameError, match=complaint):
        decode(sealed(fields))


def test_every_flipped_bit_and_every_cut_is_noticed():
    data = encode(FRAME)
    number = int.from_bytes(data)
    flipped = [(number ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data))]
    for spoilt in [*flipped, *(data[:length] for length in range(len(data))), data + b"\0"]:
        with pytest.raises(MalformedFrameError):
            decode(spoilt)


@settings(derandomize=True, deadline=None, database=None)
@given(st.binary() | st.just(b"\x81\xa1a" * 5000))
def test_arbitrary_bytes_are_refused(data):
    with pytest.raises(MalformedFrameError):
        decode(data)


def test_a_frame_past_the_limit_is_neither_written_nor_read(monkeypatch):
    data = encode(FRAME)
    monkeypatch.setattr(frames, "MAX_FRAME_BYTES", len(data) - 1)
    with pytest.raises(InputError, match="smaller --window"):
        encode(FRAME)
    with pytest.raises(MalformedFrameError, match="too large"):
        decode(data)
