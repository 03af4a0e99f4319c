"""`nnhmm run` as a process that a test can watch and kill, and a small recipe to give it."""

import multiprocessing
import os
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
from contextlib import chdir, suppress
from pathlib import Path

import yaml

from experiment import experiment, step
from nnhmm.paths import ROOT
from toy import write_toy

TARGET = "exp/small_toy/wer"
RESULTS = ("final.npz", "weights.json", "decode_test/hyp.txt", "wer")
PATIENCE = 900  # seconds: enough to compile every kernel on a busy machine

# Each run is forked from a process that has done the imports, which take most of a short run.
_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["snakemake.cli", "smart_open", "nnhmm.workflow.session"])


def configure(work, folder, name, **settings):
    """Add settings to conf/<folder>/<name>.yaml."""
    path = work / "conf" / folder / f"{name}.yaml"
    path.parent.mkdir(parents=True, exist_ok=True)
    before = yaml.safe_load(path.read_text()) if path.exists() else {}
    path.write_text(yaml.safe_dump(before | settings, sort_keys=False))


def small_stages(epochs=3, learning_rate=0.01):
    common = {"epochs": epochs, "learning_rate": learning_rate, "schedule": "constant"}
    return {kind: {"criterion": {"kind": kind}, **common} for kind in ("cross-entropy", "cml")}


def write_recipe(work, **toy):
    """The toy corpus, and a linear network `small` that starts from the Gaussians of `first`."""
    write_toy(work, **toy)
    viterbi = {"criterion": {"kind": "likelihood", "targets": "viterbi"}, "epochs": 3}
    even = {"criterion": {"kind": "likelihood"}, "epochs": 1}
    stages = {name: s | {"schedule": "constant"} for name, s in (("even", even), ("v", viterbi))}
    configure(work, "systems", "first", alignments=None, model={"kind": "gaussians"}, stages=stages)
    model = {"kind": "match", "context": 1, "hidden": 0}
    configure(work, "systems", "small", alignments="first", model=model, stages=small_stages())
    return work


def copy_of_recipe(folder):
    """All that ships but the library, for `Run` to take as its root."""
    for part in ("conf", "local", "profiles", "steps"):
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("nnhmm", "__*"))
    shutil.copy(ROOT / "Snakefile", folder)
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def results(work, experiment="small_toy"):
    return {name: (work / "exp" / experiment / name).read_bytes() for name in RESULTS}


def unbroken(work):
    """The results of the steps alone, in this process."""
    with chdir(work):
        experiment("small", "toy")
    return results(work)


def in_rounds(exp, rounds, *arguments, jobs=2):
    """Train in this process as the Snakefile does with train_jobs; returns the rounds' folder."""
    common, folder = (f"--jobs={jobs}", *arguments), exp / "rounds"
    step("start_rounds", *common, folder / "0.npz")
    for n in range(1, rounds + 1):
        before, shares = folder / f"{n - 1}.npz", [folder / f"{n}.{j + 1}.npz" for j in range(jobs)]
        for job, share in enumerate(shares, 1):
            step("train_share", f"--job={job}", *common, before, share)
        step("average_shares", *common, before, *shares, folder / f"{n}.npz")
    step("train", f"--last-round={folder}/{rounds}.npz", *common, exp)
    return folder


class Run:
    """`nnhmm run` in a process group of its own. `root` has another Snakefile and conf/."""

    def __init__(self, work, *arguments, max_file_size=None, root=ROOT):
        self._terminal = tempfile.NamedTemporaryFile()  # noqa: SIM115
        setting = work, self._terminal.name, dict(os.environ), max_file_size, root
        self.process = _forks.Process(target=_main, args=(arguments, *setting))
        self.process.start()

    @property
    def output(self):
        return Path(self._terminal.name).read_text()

    @property
    def jobs(self):
        """The rule of each job that was started, or that a dry run would start."""
        return re.findall(r"^(?:\[.*?\] (?:again )?)?(\w+): (?:data|exp)/", self.output, re.M)

    def wait_until(self, happened):
        deadline = time.monotonic() + PATIENCE
        while not happened(self):
            assert self.process.is_alive() and time.monotonic() < deadline, self.output
            time.sleep(0.01)
        return self

    def finish(self, status=0):
        self.process.join(PATIENCE)
        if self.process.exitcode is None:
            self.kill()
        assert self.process.exitcode == status, self.output
        return self

    def signal(self, number):
        """Signal the run and its jobs."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def kill(self):
        self.signal(signal.SIGKILL)
        self.process.kill()
        self.process.join()


def _main(arguments, work, terminal, environment, max_file_size, root):
    from nnhmm.cli import main

    for name, module in list(sys.modules.items()):
        if name.startswith("nnhmm.") and hasattr(module, "ROOT"):
            module.ROOT = root
    os.setsid()
    os.chdir(work)
    os.environ.clear()
    os.environ.update(environment)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(terminal, os.O_WRONLY | os.O_APPEND), stream.fileno())
    if max_file_size:
        resource.setrlimit(resource.RLIMIT_FSIZE, (max_file_size, max_file_size))
    sys.argv = ["nnhmm", "run", *arguments]
    main()
