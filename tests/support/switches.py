r"""Real Open vSwitch between two hosts, in network namespaces that end with this process.

                 b
               /   \
    engine - a ----- d - ue
               \   /
                 c

The owner's own rules carry everything through c, in both directions.
"""

import contextlib
import ctypes
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.support.testbeds import CELL
from tests.support.waiting import until

ENGINE, UE = "10.77.0.1", "10.77.0.2"
LINKS = {"ab": 1, "bd": 1, "ad": 5, "ac": 4, "cd": 4}  # latencies
OWNERS_WAY = {"a": ("a-engine", "a-c"), "c": ("c-a", "c-d"), "d": ("d-c", "d-ue")}
PROGRAMS = ("ovs-vswitchd", "ovsdb-server", "ovsdb-tool", "ovs-vsctl", "ovs-ofctl", "ip", "ethtool", "unshare")
_NEW_NET = 0x40000000


def lack():
    if absent := [program for program in PROGRAMS if not shutil.which(program)]:
        return ", ".join(absent)
    may_unshare = subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode == 0
    return "" if may_unshare and Path("/dev/net/tun").exists() else "root, network namespaces and /dev/net/tun"


class Lab(contextlib.ExitStack):
    def __enter__(self):
        try:
            self._build()
        except BaseException:
            self.close()
            raise
        return self

    def _build(self):
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="ovs-")))  # short, for its sockets
        self._environment = os.environ | {
            f"OVS_{kind}DIR": str(self.folder) for kind in ("RUN", "LOG", "DB", "SYSCONF")
        }
        self._holders = {name: self._namespace() for name in ("engine", "switches", "ue")}
        self.database = f"unix:{self.folder}/db.sock"
        self.run("ovsdb-tool create")
        self._start(f"ovsdb-server --remote=p{self.database}")
        until((self.folder / "db.sock").exists, "the database")
        self.run("ovs-vsctl --no-wait init")
        self._daemon = self._start(f"ovs-vswitchd {self.database} --disable-system")
        ports = [f"{near}-{far}" for link in LINKS for near, far in (link, link[::-1])]
        for a, b in LINKS:
            self.run(f"ip link add {a}-{b} type veth peer name {b}-{a}")
        for host, site, address in (("engine", "a", ENGINE), ("ue", "d", UE)):
            ports.append(f"{site}-{host}")
            self.run(f"ip link add {ports[-1]} type veth peer name eth0 netns {self._holders[host].pid}")
            for command in (f"ip addr add {address}/24 dev eth0", "ip link set eth0 up", "ethtool -K eth0 tx off"):
                self.run(command, host)
        for port in ports:
            self.run(f"ip link set {port} up")
        bridges = [f"add-br br-{s} -- set bridge br-{s} datapath_type=netdev fail_mode=secure" for s in "abcd"]
        self.run("ovs-vsctl --timeout=60 " + " -- ".join([*bridges, *(f"add-port br-{p[0]} {p}" for p in ports)]))
        self._add_owners_rules()

    def sections(self):
        """Of a testbed file."""
        sites = {site: {"bridge": f"unix:{self.folder}/br-{site}.mgmt", "database": self.database} for site in "abcd"}
        for near, far in (ends for link in LINKS for ends in (link, link[::-1])):
            sites[near].setdefault("links", {})[far] = f"{near}-{far}"
        sites["a"]["engines"], sites["d"]["cells"] = "a-engine", {CELL: "d-ue"}
        return {
            "cells": [{"id": CELL, "prbs": 106, "site": "d"}],
            "nodes": [{"id": "rack", "site": "a"}],
            "transport": {"links": [{"a": a, "b": b, "mbps": 1000, "latency_ms": ms} for (a, b), ms in LINKS.items()]},
            "switches": {"ovs": {"sites": sites}},
        }

    def run(self, command, namespace="switches"):
        with self.inside(namespace):
            done = subprocess.run(command.split(), env=self._environment, capture_output=True, text=True, timeout=90)
        assert done.returncode == 0, f"{command}: {done.stderr}"
        return done.stdout

    def rules(self):
        return sorted(
            line for site in "abcd" for line in self.run(f"ovs-ofctl --no-stats dump-flows br-{site}").splitlines()
        )

    def sent_packets(self):
        """By interface, as the kernel counts them."""
        lines = Path(f"/proc/{self._holders['switches'].pid}/net/dev").read_text().splitlines()[2:]
        return {name.strip(): int(counts.split()[9]) for name, counts in (line.split(":") for line in lines)}

    def restart_switches(self):
        self._daemon.kill()
        self._daemon.wait()
        self._daemon = self._start(f"ovs-vswitchd {self.database} --disable-system")
        self.run(f"ovs-vsctl --timeout=60 set Open_vSwitch . external_ids:daemon={self._daemon.pid}")  # waits for it
        self._add_owners_rules()

    @contextlib.contextmanager
    def inside(self, namespace):
        """Sockets and processes that this thread makes meanwhile stay in the namespace."""
        there = Path(f"/proc/{self._holders[namespace].pid}/ns/net")
        with Path("/proc/thread-self/ns/net").open() as home, there.open() as away:
            _enter(away)
            try:
                yield
            finally:
                _enter(home)

    def _add_owners_rules(self):
        for site, ends in OWNERS_WAY.items():
            for way_in, way_out in (ends, ends[::-1]):
                self.run(f"ovs-ofctl add-flow br-{site} cookie=7,priority=1,in_port={way_in},actions=output:{way_out}")

    def _namespace(self):
        command = ["unshare", "--net", "sh", "-c", "ip link set lo up; echo; exec cat"]
        holder = self.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        assert holder.stdout.readline()
        return holder

    def _start(self, command):
        with self.inside("switches"):
            daemon = subprocess.Popen(command.split(), env=self._environment, stderr=subprocess.DEVNULL)
        self.callback(daemon.wait)
        self.callback(daemon.kill)
        return daemon


def _enter(namespace_file):
    assert ctypes.CDLL(None).setns(namespace_file.fileno(), _NEW_NET) == 0
