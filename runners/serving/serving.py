"""`corridor serve`: joins a hub to its standard streams, its peers and its clock."""

import json
import logging
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from actors.serving.addresses import Address, address_of
from actors.serving.keys import own_keys, peer_keys
from actors.serving.peers import Peer, Peers
from corridor.coordinating.terms import terms_of
from corridor.errors import InputError, suggest
from corridor.locks import file_lock
from corridor.phrases import quoted
from runners.serving.api import plans_of
from runners.serving.journal import Journal
from runners.serving.lines import InputLines, event_in
from runners.studies.request.study import Study

if TYPE_CHECKING:  # bad input is refused without loading Numba
    from runners.serving.served_hub import ServedHub

IDLE_SECONDS = 0.05  # how often a hub without input looks to its peers and its clock

log = logging.getLogger("corridor")


def serve_hub(
    study: Study,
    name: str,
    folder: Path,
    *,
    listen: str | None,
    peer_options: Sequence[str],
    by_wall_clock: bool,
) -> None:
    """Run until the input ends."""
    scenario, (policy,) = study.manifest.scenario, study.policies
    addresses = _addresses(peer_options, [one for one in scenario.hub_names if one != name])
    own_address = address_of(listen, "--listen") if listen else Address()
    terms = terms_of(scenario, policy, study.manifest.seed)
    with ExitStack() as stack:
        stack.enter_context(_held(folder))
        journal = stack.enter_context(closing(Journal(folder, name, terms)))
        keys = own_keys(folder, name)
        listed = {
            one: Peer(addresses[one], key) for one, key in peer_keys(folder, addresses).items()
        }
        peers = None
        if listed:
            peers = stack.enter_context(closing(Peers(own_address, keys, listed, terms)))
        elif listen:
            log.warning("No --peer is listed, so the hub does not listen.")

        from corridor.coordinating.resuming import ResumableCoordinator
        from runners.serving.served_hub import ServedHub

        coordinator = ResumableCoordinator(plans_of(study), name)
        hub = ServedHub(coordinator, journal, _write, peers.tell if peers else _tell_nobody)
        _Loop(hub, peers, by_wall_clock).run()


def _addresses(options: Sequence[str], hubs: Sequence[str]) -> dict[str, Address]:
    addresses = {}
    for option in options:
        name, _, address = option.rpartition("=")
        if not name:
            raise InputError(
                f"--peer takes NAME=ADDRESS, such as North=7002, not {quoted(option)}."
            )
        if name not in hubs:
            hint = suggest(name, hubs) if hubs else "The scenario has only this one."
            raise InputError(f"--peer: {quoted(name)} is not one of the other hubs. {hint}")
        if name in addresses:
            raise InputError(f"--peer names {quoted(name)} twice. Give it one address.")
        addresses[name] = address_of(address, "--peer")
    return addresses


@contextmanager
def _held(folder: Path) -> Iterator[None]:
    with ExitStack() as held:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            has_locks = held.enter_context(file_lock(folder / ".lock", wait=False))
        except TimeoutError:
            raise InputError(
                f"Another process is using {folder}. Each hub needs a --state of its own."
            ) from None
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"Cannot use {folder}: {cause}. Name another --state.") from None
        if not has_locks:
            log.warning("%s is on a file system without locks. Let only one hub use it.", folder)
        yield


def _write(line: dict[str, Any]) -> None:
    """All but ASCII is escaped, so no name can act on a terminal or depend on its encoding."""
    sys.stdout.write(json.dumps(line) + "\n")
    sys.stdout.flush()


def _tell_nobody(hub: str, content: Mapping[str, Any]) -> None:
    """Stands in for `Peers.tell` at a hub without peers."""


class _Loop:
    def __init__(self, hub: "ServedHub", peers: Peers | None, by_wall_clock: bool) -> None:
        self._hub, self._peers, self._by_wall_clock = hub, peers, by_wall_clock
        self._ahead: set[str] = set()  # the peers whose clocks are known to be far ahead

    def run(self) -> None:
        self._attend()
        self._write_status()
        lines, number = InputLines(sys.stdin.fileno()), 0
        while True:
            try:
                line = lines.take(IDLE_SECONDS)
            except EOFError:
                return
            self._attend()
            if line is None:
                continue
            number += 1
            try:
                if line.strip():
                    self._act_on(*event_in(line))
            except InputError as error:
                _write({"event": "error", "line": number, "message": str(error)})

    def _write_status(self) -> None:
        _write(self._hub.status() | {"listening": self._peers.endpoint if self._peers else None})

    def _act_on(self, kind: str, value: Any, fields: Mapping[str, Any]) -> None:
        hub = self._hub
        if kind == "arrive":
            hub.arrive(value, fields)
        elif kind == "leave":
            hub.leave(value)
        elif kind == "status":
            self._write_status()
        elif kind == "hear":
            if (outcome := hub.hear(value)) != "heard":
                hub.notice(f"The announcement was passed over: {outcome}.")
        elif self._by_wall_clock:
            raise InputError("This hub follows the wall clock, and takes no time from its input.")
        else:
            hub.set_time(value)

    def _attend(self) -> None:
        """Hear the peers, and then follow the wall clock."""
        for peer, content, refusal in self._peers.receive() if self._peers else ():
            try:
                if refusal:
                    raise InputError(f"It is refused, because {refusal}.")
                self._hear(peer, content)
            except InputError as error:
                message = f"The peer {quoted(peer)} is not heard. {error}"
                _write({"event": "error", "peer": peer, "message": message})
        if self._by_wall_clock:
            self._hub.go_to(self._hub.clock.wall_step())

    def _hear(self, peer: str, content: Any) -> None:
        if not isinstance(content, dict) or content.get("from") != peer:
            raise InputError("A hub may announce only its own releases.")
        outcome = self._hub.hear(content)
        if outcome == "heard":
            self._ahead.discard(peer)
        elif outcome == "early" and peer not in self._ahead:
            self._ahead.add(peer)
            self._hub.notice(f"The time at {quoted(peer)} is over a day ahead of ours.", peer=peer)
