"""A real Slurm with all its files in one folder: one node on the loopback interface, or those of
hosts.py."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import hosts
from hosts import PATH
from mishaps import faults, wait_until
from support import PROGRAM, SOURCE

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
{binding}
SlurmUser=root
SlurmdUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
TmpFS={folder}/scratch
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MpiDefault=none
MailProg=/bin/true
ReturnToService=2
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
{nodes}
PartitionName=main Nodes=ALL Default=YES GraceTime=300
PartitionName=urgent Nodes=ALL PriorityTier=2 PreemptMode=OFF
"""


def obstacle():
    """Why no Slurm can be started here, or None."""
    if os.geteuid() != 0:
        return "only root can start Slurm"
    missing = [
        name for name in ("munged", "slurmctld", "slurmd") if not shutil.which(name, path=PATH)
    ]
    return f"{', '.join(missing)} not installed" if missing else None


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def node(name, address):
    return f"NodeName={name} NodeAddr={address} CPUs=8"


def network(on_hosts):
    """Slurm binds to the host name's address or to all, so it is told to where that is loopback."""
    if on_hosts:
        nodes = "\n".join(node(name, hosts.address(name)) for name in hosts.NAMES[1:])
        return {"host": "hub", "address": hosts.address("hub"), "binding": "", "nodes": nodes}
    host, address, binding = socket.gethostname().split(".")[0], "127.0.0.1", ""
    with contextlib.suppress(OSError):
        if (own := socket.gethostbyname(socket.gethostname())).startswith("127."):
            address, binding = own, "CommunicationParameters=NoCtldInAddrAny,NoInAddrAny"
    return {"host": host, "address": address, "binding": binding, "nodes": node(host, address)}


class Cluster:
    def __init__(self, folder, on_hosts):
        self.scratch = folder / "scratch"
        self.login = hosts.inside("hub") if on_hosts else []
        # The tests may themselves run in a job of another Slurm.
        own = ("SLURM_", "SBATCH_", "SRUN_", "SQUEUE_", "SCANCEL_")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(own)} | {
            "PATH": PATH,
            "SLURM_CONF": f"{folder}/slurm.conf",
            "ISOMDP_BUILD": str(Path(PROGRAM).parent),
            "OMPI_MCA_btl_tcp_if_include": "eth0" if on_hosts else "lo",
        }

    def ask(self, *words, check=True, **variables):
        done = subprocess.run(
            [*self.login, *map(str, words)],
            env=self.environment | variables,
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
        )
        assert done.returncode == 0 or not check, done.stderr
        return done.stdout.strip()

    def submit(self, script, *arguments, options=(), **variables):
        path = os.path.relpath(SOURCE / "jobs" / script)
        return self.ask("sbatch", "--parsable", *options, path, *arguments, **variables)

    def outcome(self, job):
        """Waits for a job to end, and returns its state, exit code and number of restarts."""
        wait_until(lambda: not self.ask("squeue", "--noheader", "--jobs", job), pause=0.3)
        facts = dict(re.findall(r"(\w+)=(\S*)", self.ask("scontrol", "show", "job", job)))
        return facts["JobState"], int(facts["ExitCode"].split(":")[0]), int(facts["Restarts"])

    def drain(self):
        self.ask("scancel", "--user=root")
        wait_until(lambda: not self.ask("squeue", "--noheader"), pause=0.3)


@contextlib.contextmanager
def started(on_hosts=False):
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        cluster = Cluster(folder, on_hosts)
        cluster.scratch.mkdir()
        log = stack.enter_context((folder / "log").open("w"))
        daemons = []

        def start(*words):
            daemons.append(subprocess.Popen(words, env=cluster.environment, stdout=log, stderr=log))
            stack.callback(daemons[-1].wait)
            stack.callback(daemons[-1].terminate)

        def alive():
            assert all(daemon.poll() is None for daemon in daemons), (folder / "log").read_text()
            return True

        text = CONFIGURATION.format(folder=folder, ports=free_ports(), **network(on_hosts))
        (folder / "slurm.conf").write_text(text)
        (folder / "munge.key").touch(mode=0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_until(lambda: alive() and (folder / "munge.socket").exists())
        start(*cluster.login, "slurmctld", "-D", "-c")
        for place in (
            [hosts.inside(name, cluster.scratch) for name in hosts.NAMES[1:]] if on_hosts else [[]]
        ):
            start(*place, "slurmd", "-D")
        state = ("sinfo", "--noheader", "--format=%t")
        wait_until(lambda: alive() and cluster.ask(*state, check=False) == "idle", pause=0.2)
        stack.callback(cluster.drain)
        yield cluster


def submit_and_hold(
    slurm,
    launcher,
    number=signal.SIGUSR1,
    options=(),
    command=("problem.h5", "--checkpoint-every", 0),
    file="-checkpoint-",
):
    """A job whose first run stays in its second checkpoint until its ranks get that signal."""
    environment = faults(f"rename:2:await:{int(number)}", file=file)
    job = slurm.submit(
        "solve.sbatch",
        *command,
        options=options,
        ISOMDP_LAUNCHER=launcher,
        **{name: environment[name] for name in environment.keys() - os.environ.keys()},
    )
    wait_until(Path("waiting").exists)
    return job


def assert_program_resumed(slurm, job):
    """For tests/programs/daily, whose best policy uses all its crew, on the broken first."""
    assert slurm.outcome(job) == ("COMPLETED", 0, 1), log(job)
    found = re.findall(r"^optimal (\S+), resumed at (\d+)", log(job), re.M)
    assert int(found[0][1]) > 0
    for crew, (objective, _) in zip((0.05, 0.06), (found[0], found[-1]), strict=True):
        broken = cost = 0
        for _ in range(60):
            mended = min(broken, crew)
            cost += 5 * crew + 8 * (broken - mended)
            broken += 0.1 * (1 - broken - (crew - mended)) - mended
        assert abs(float(objective) - cost) < 1e-3
    assert not list(Path().glob("*.checkpoints"))


def log(job):
    return Path(f"isomdp-{job}.out").read_text()
