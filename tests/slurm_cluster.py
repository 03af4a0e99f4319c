"""A Slurm of two nodes on loopback, from Debian's slurmctld, slurmd, slurm-client and munge."""

import getpass
import os
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from shutil import which
from unittest.mock import patch

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool-%n
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=86400
NodeName=DEFAULT CPUs=2 RealMemory=64000
NodeName=one NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[1]}
NodeName=two NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[2]}
PartitionName=other Nodes=one,two Default=YES State=DOWN
PartitionName=ours Nodes=one,two LLN=YES
"""
NODES = "one", "two"
CLIENTS = "sacct sacctmgr sbatch scancel scontrol sinfo squeue srun sshare"


def obstacle():
    """Why this machine is no place for it, if it is not."""
    if missing := [name for name in ("munged", "slurmctld", "slurmd", "sbatch") if not which(name)]:
        return f"{missing[0]} is missing: apt-get install slurmctld slurmd slurm-client munge"
    homes = ("/etc/slurm", "/etc/slurm-llnl", "/usr/local/etc", "/run/slurm/conf")
    variables = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JOB_ID")
    if any(Path(home, "slurm.conf").exists() for home in homes) or any(map(os.getenv, variables)):
        return "a Slurm is configured here already"
    if not find_spec("snakemake_executor_plugin_slurm"):
        return "the extra slurm is missing: pip install '.[slurm]'"
    rows = (line.partition("#")[0].split() for line in Path("/etc/hosts").read_text().splitlines())
    if {row[0] for row in rows if socket.gethostname() in row[1:]} != {"127.0.0.1"}:
        return "Slurm looks up this machine's name, and /etc/hosts does not make that 127.0.0.1"
    return None


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=120).stdout.strip()


@contextmanager
def cluster():
    """Within the block, Slurm's commands reach this cluster. Its jobs and daemons end with it."""
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        host, ports, user = socket.gethostname().partition(".")[0], _free_ports(), getpass.getuser()
        settings = CONFIGURATION.format(host=host, ports=ports, user=user, home=home)
        (home / "slurm.conf").write_text(settings)
        # Snakemake takes SLURM_CONF away, and a client would then ask DNS for another cluster.
        for name in filter(which, CLIENTS.split()):
            pinned = f'#!/bin/sh\nSLURM_CONF={home}/slurm.conf exec {which(name)} "$@"\n'
            (home / name).write_text(pinned)
            (home / name).chmod(0o700)
        environment = {"SLURM_CONF": f"{home}/slurm.conf", "PATH": f"{home}:{os.environ['PATH']}"}
        stack.enter_context(patch.dict(os.environ, environment))
        for folder in ("state", *(f"spool-{node}" for node in NODES)):
            (home / folder).mkdir()
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        files = (f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed", "log"))
        stack.enter_context(_daemon("munged", "-Ff", f"--socket={home}/munge.socket", *files))
        _wait((home / "munge.socket").exists)
        stack.enter_context(_daemon("slurmctld", "-D"))
        for node in NODES:
            stack.enter_context(_daemon("slurmd", "-D", "-N", node))
        _wait(lambda: ask("sinfo", "-ho", "%t", "--partition=ours") == "idle")
        try:
            yield
        finally:
            if jobs := ask("squeue", "-ho", "%i").split():
                ask("scancel", *jobs)
            _wait(lambda: not ask("squeue", "-h"))


@contextmanager
def _daemon(*command):
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    try:
        yield
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()


def _free_ports():
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
        return [server.getsockname()[1] for server in servers]


def _wait(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "Slurm does not answer; see its messages"
        time.sleep(0.5)
