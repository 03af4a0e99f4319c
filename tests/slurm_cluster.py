"""A Slurm of one node on loopback, from Debian's slurmctld, slurmd, slurm-client and munge."""

import getpass
import os
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from shutil import which
from unittest.mock import patch

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=86400
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=64000
PartitionName=other Nodes={host} Default=YES State=DOWN
PartitionName=ours Nodes={host}
"""


def obstacle():
    """Why this machine is no place for it, if it is not."""
    if missing := [name for name in ("munged", "slurmctld", "slurmd", "sbatch") if not which(name)]:
        return f"{missing[0]} is missing: apt-get install slurmctld slurmd slurm-client munge"
    homes = ("/etc/slurm", "/etc/slurm-llnl", "/usr/local/etc", "/run/slurm/conf")
    variables = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JOB_ID")
    if any(Path(home, "slurm.conf").exists() for home in homes) or any(map(os.getenv, variables)):
        return "a Slurm is configured here already"
    if socket.gethostbyname(socket.gethostname()) != "127.0.0.1":
        return "Slurm listens on the address of this machine's name, which is not 127.0.0.1"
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
        # Snakemake takes SLURM_CONF away from srun, which would then look for another cluster.
        srun = f'#!/bin/sh\nSLURM_CONF={home}/slurm.conf exec {which("srun")} "$@"\n'
        (home / "srun").write_text(srun)
        (home / "srun").chmod(0o700)
        environment = {"SLURM_CONF": f"{home}/slurm.conf", "PATH": f"{home}:{os.environ['PATH']}"}
        stack.enter_context(patch.dict(os.environ, environment))
        for folder in ("state", "spool"):
            (home / folder).mkdir()
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        files = (f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed", "log"))
        stack.enter_context(_daemon("munged", "-Ff", f"--socket={home}/munge.socket", *files))
        _wait((home / "munge.socket").exists)
        stack.enter_context(_daemon("slurmctld", "-D"))
        stack.enter_context(_daemon("slurmd", "-D"))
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
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def _wait(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "Slurm does not answer; see its messages"
        time.sleep(0.5)
