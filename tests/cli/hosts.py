"""Several hosts on this machine: each has its own name, network and scratch folder. One more has
the switch that joins them, so nothing touches the machine's own network."""

import contextlib
import os
import shutil
import subprocess

from mishaps import kill, wait_until

NAMES = ["hub", "node1", "node2", "node3"]
PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
IP = shutil.which("ip", path=PATH)


def address(name):
    return f"10.77.0.{NAMES.index(name) + 1}"


def space(name):
    return f"isomdp-{os.getpid()}-{name}"


def ip(*words):
    return subprocess.run([IP, *words], capture_output=True, text=True, check=True).stdout


def inside(name, scratch=None):
    """The words that run a command there. It then has the folder `scratch` to itself."""
    own = f"mount -t tmpfs none /dev/shm; mount -t tmpfs none {scratch}; " if scratch else ""
    script = f'set -e; hostname {name}; {own}exec "$@"'
    network = ["nsenter", f"--net=/run/netns/{space(name)}"]
    return [*network, "unshare", "--uts", "--mount", "sh", "-c", script, "-"]


def lose(name):
    """As if its power had failed."""
    ip("-n", space(name), "link", "set", "eth0" if name != "hub" else "switch", "down")

    def is_dead():
        pids = ip("netns", "pids", space(name)).split()
        kill(map(int, pids))
        return not pids

    wait_until(is_dead)


@contextlib.contextmanager
def joined():
    hub = ("-n", space("hub"))
    with contextlib.ExitStack() as stack:
        for name in NAMES:
            own, device = ("-n", space(name)), "eth0" if name != "hub" else "switch"
            ip("netns", "add", space(name))
            stack.callback(ip, "netns", "delete", space(name))
            if name == "hub":
                ip(*hub, "link", "add", "name", device, "type", "bridge")
            else:
                peer = ("peer", "name", device, "netns", space(name))
                ip(*hub, "link", "add", "name", name, "type", "veth", *peer)
                ip(*hub, "link", "set", "dev", name, "master", "switch", "up")
            stack.callback(lose, name)
            ip(*own, "address", "add", f"{address(name)}/24", "dev", device)
            ip(*own, "link", "set", "dev", device, "up")
            ip(*own, "link", "set", "dev", "lo", "up")
        yield


def obstacle():
    """Why there can be no such hosts here, or None."""
    if not IP:
        return "iproute2 is not installed"
    try:
        with joined():
            subprocess.run([*inside("node1", "/dev/shm"), "true"], capture_output=True, check=True)
    except subprocess.CalledProcessError as error:
        return f"no namespaces: {error.stderr}"
    return None
