"""What a private Ray runs in place of a Python script: it has `fork_server` run the script.

Its arguments are the server's socket, the script and the script's arguments. It imports as little
as it can, and lives as long as the script does.
"""

import json
import os
import socket
import sys


def main(server: str, command: list[str]) -> None:
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(server)
            socket.send_fds(connection, [b"\n"], [0, 1, 2])
            connection.sendall(json.dumps([command, dict(os.environ)]).encode() + b"\n")
            has_started = bool(connection.recv(1))
        except OSError:
            has_started = False
        if not has_started:  # There is no server, so the script starts in the usual, slower way.
            os.execv(sys.executable, [sys.executable, *command])
        connection.recv(1)  # returns when the script ends


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
