"""Computers made of Linux namespaces, with their own processes and addresses and no route out."""

import os
import subprocess
import sys
from pathlib import Path

import psutil

ISOLATE = ("unshare", "--net", "--pid", "--fork", "--mount-proc", "--kill-child")


class Computer:
    """It lasts until `switch_off`, or until the process that made it ends."""

    def __init__(self, address, home, **variables):
        self.address = address
        home.mkdir()
        # Keeps Ray from asking for cloud metadata, and its usage report on loopback.
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        own = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        self.variables = own | {
            "HOME": str(home),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
            "RAY_TMPDIR": "/mnt",
            "RAY_worker_niceness": "0",
            "RAY_health_check_period_ms": "500",  # Ray then soon notices a node that is gone.
            **variables,
        }
        boot = "mount -t tmpfs none /mnt && ip link set lo up && echo up && cat"
        self._holder = psutil.Popen(
            [*ISOLATE, "sh", "-c", boot], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._holder.stdout.readline() == b"up\n"
        (self.init,) = self._holder.children()

    def start(self, *command, folder="/", **variables):
        enter = ["nsenter", f"--target={self.init.pid}", "--net", "--pid", "--mount"]
        return subprocess.Popen(
            [*enter, "env", f"--chdir={folder}", *map(str, command)],
            env=self.variables | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, *command):
        process = self.start(*command)
        output = process.communicate()
        assert process.returncode == 0, output

    def start_ray(self, *options):
        ray = Path(sys.executable).with_name("ray")
        sizes = ["--num-cpus=1", "--object-store-memory=100000000"]
        self.run(ray, "start", f"--node-ip-address={self.address}", *sizes, *options)

    def switch_off(self):
        if self._holder.poll() is None:
            self._holder.communicate()


def cable(first, second):
    ends = [("wire", "netns", str(computer.init.pid)) for computer in (first, second)]
    subprocess.run(["ip", "link", "add", *ends[0], "type", "veth", "peer", *ends[1]], check=True)
    for computer in (first, second):
        computer.run("ip", "address", "add", f"{computer.address}/24", "dev", "wire")
        computer.run("ip", "link", "set", "wire", "up")
        # The wire vanishes with either computer, and the other must keep its address.
        computer.run("ip", "address", "add", f"{computer.address}/32", "dev", "lo")
