"""Runs `corridor serve` in this process on a given input, or as a process of its own."""

import json
import socket
import subprocess
import sys

from tests.runners.support import command, short_file, start


class Gate:
    """Each call of `serve` is one life of the hub, with the same state folder."""

    def __init__(self, folder, capsys, monkeypatch):
        self._folder, self._capsys, self._monkeypatch = folder, capsys, monkeypatch
        self.state = folder / "state"
        self.journal = self.state / "journal.jsonl"

    def run(self, lines, *options, policy="single-hub", hub="Åby"):
        data = [one if isinstance(one, bytes) else json.dumps(one).encode() for one in lines]
        (self._folder / "input").write_bytes(b"\n".join(data))
        scenario = short_file(self._folder)
        with (self._folder / "input").open() as stream:
            self._monkeypatch.setattr(sys, "stdin", stream)
            named = ("--policy", policy, "--hub", hub, "--state", self.state)
            return command(self._capsys, "serve", scenario, *named, *options)

    def serve(self, lines, *options, **named):
        ended = self.run(lines, *options, **named)
        assert ended.status == 0, ended.err
        assert ended.out.isascii()
        return [json.loads(line) for line in ended.out.splitlines()]


def of_kind(kind, lines):
    return [line for line in lines if line["event"] == kind]


def clock(minutes):
    return {"time": f"{minutes // 60:02}:{minutes % 60:02}"}


class Process:
    def __init__(self, *arguments):
        self.popen = start("serve", *arguments, stdin=subprocess.PIPE, stderr=None)

    def send(self, *lines):
        self.popen.stdin.write(b"".join(json.dumps(line).encode() + b"\n" for line in lines))
        self.popen.stdin.flush()

    def until_status(self):
        lines = [json.loads(self.popen.stdout.readline())]
        while lines[-1]["event"] != "status":
            lines.append(json.loads(self.popen.stdout.readline()))
        return lines

    def kill(self):
        """Whatever it has written and nobody has read is returned."""
        self.popen.kill()
        with self.popen:
            return [json.loads(line) for line in self.popen.stdout]


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [one.getsockname()[1] for one in sockets]
    for one in sockets:
        one.close()
    return ports
