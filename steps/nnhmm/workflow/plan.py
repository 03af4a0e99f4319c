"""The answers that the Snakefile's rules need: which files, which settings, how many jobs."""

import json
import math
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, Protocol

from snakemake.exceptions import IncompleteCheckpointException

from nnhmm.corpus.info import SETS, CorpusInfo, read_info
from nnhmm.decode.settings import Decoding
from nnhmm.errors import InputError, unknown
from nnhmm.paths import ROOT
from nnhmm.settings import parse
from nnhmm.settings.sizes import FRAMES_AN_HOUR
from nnhmm.system import System, load_system
from nnhmm.system.training import reads_posteriors
from nnhmm.train.rounds import can_average
from nnhmm.train.stage import Stage
from nnhmm.workflow.adoption import adopt
from nnhmm.workflow.choices import Choices, Forced
from nnhmm.workflow.history import History
from nnhmm.workflow.remembered import remembered
from nnhmm.workflow.theirs import check_experiment

# Snakemake would give BLAS a job's threads. Steps use those themselves, and BLAS's sums would
# depend on their number.
_BLAS = "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1"
PYTHON = f"{_BLAS} {shlex.quote(sys.executable)} -P"  # -P: the work directory holds no modules
NNHMM = f"{PYTHON} -m nnhmm"

_HOURS_A_JOB = 2.0
_ISOLATED_SECONDS = 1.75
_MAX_JOBS = 100
_TRANSCRIPTS = ("text", "phones.ctm", "utt2list")  # of a data directory; features need none


class Wildcards(Protocol):
    """Those of the job in question; a method reads only the ones that it needs."""

    system: str
    corpus: str
    frontend: str
    set: str
    round: str


Files = Callable[[Wildcards], list[str]]


def _threads(hours: float, *, hours_each: float = 0.15, most: int = 4) -> int:
    """For a job on so much speech. Snakemake gives it no more than the run's cores."""
    return max(min(math.ceil(hours / hours_each), most), 1)


def _one_until_prepared(count: Callable[..., int]) -> Callable[..., int]:
    """Snakemake waits for a checkpoint to learn a job's files, but not to learn its threads."""

    def threads(plan: "Plan", w: Wildcards) -> int:
        try:
            return count(plan, w)
        except IncompleteCheckpointException:
            return 1

    return threads


class Plan:
    """`prepared` makes Snakemake wait for a corpus, whose size and front end shape the rest."""

    def __init__(
        self,
        config: Mapping[str, Any],
        prepared: Callable[[str], object],
        forced: Forced = lambda rule, file: False,
    ) -> None:
        config = remembered(config)
        self.history = History(partial(adopt, config))
        self.choices = Choices(config, self.history, self.info, forced)
        self._prepared = prepared
        self._check_experiment = cache(check_experiment)
        self._info_at = cache(lambda corpus, _: read_info(Path("data", corpus)))

    # Corpora

    def corpus_settings(self, w: Wildcards) -> str:
        return _inline(self._corpus(w.corpus))

    def corpus_script(self, w: Wildcards) -> str:
        """The script of the corpus's kind: one that ships, or else the work directory's own."""
        kind = self._corpus(w.corpus).get("kind")
        for home in (ROOT, Path()):
            if (script := home / "local" / f"{kind}.py").is_file():
                return str(script)
        kinds = [path.stem for path in (ROOT / "local").glob("*.py")]
        raise InputError(f"corpus {w.corpus}: {unknown('kind', kind, kinds)}")

    def corpus_sources(self, w: Wildcards) -> list[str]:
        """The user's own script, if it is one, and the alignments that the corpus is cut by.

        An unknown kind is refused before any job starts.
        """
        files = [] if Path(script := self.corpus_script(w)).is_absolute() else [script]
        if experiment := self._corpus(w.corpus).get("cut_from"):
            whole = str(experiment).partition("_")[2]
            if not whole or self._corpus(whole).get("cut_from"):
                raise InputError(
                    f"corpus {w.corpus}: cut_from is '{experiment}', expected an experiment on "
                    "whole sentences, such as mono_librispeech"
                )
            for name in SETS:
                folder, jobs = f"exp/{experiment}/ali_{name}", range(self.num_jobs(whole, name))
                files += [f"{folder}/final.mdl", *(f"{folder}/ali.{n + 1}.gz" for n in jobs)]
        return files

    def info(self, corpus: str) -> CorpusInfo:
        self._prepared(corpus)
        return self._info_at(corpus, Path("data", corpus, "corpus.json").stat().st_mtime_ns)

    # A prepared corpus, part by part: what is prepared again and comes out the same redoes nothing

    def data(self, name: str | None = None) -> Files:
        """The data directory of a set, by default the job's own."""
        return lambda w: self._files(w.corpus, name or w.set)

    def audio(self, w: Wildcards) -> list[str]:
        return [file for file in self.data()(w) if Path(file).name not in _TRANSCRIPTS]

    def dictionary(self, w: Wildcards) -> list[str]:
        return self._files(w.corpus, "dict")

    def grammar(self, w: Wildcards) -> list[str]:
        """What an n-gram model is estimated from. `Staleness` watches the user's own grammar."""
        text = [f"data/{w.corpus}/train/text"]
        sources = {"bigram": text, "trigram": text + self._files(w.corpus, "lm")}
        return sources.get(self.info(w.corpus).grammar, [])

    # Jobs

    def num_jobs(self, corpus: str, name: str) -> int:
        """`--config nj`, or a job for every two hours of speech; never more than the utterances."""
        info = self.info(corpus)
        by_size = min(math.ceil(info.hours[name] / _HOURS_A_JOB), _MAX_JOBS)
        return max(min(self.choices.config.get("nj", by_size), info.utterances[name]), 1)

    def jobs(self, w: Wildcards) -> int:
        return self.num_jobs(w.corpus, w.set)

    @_one_until_prepared
    def threads(self, w: Wildcards) -> int:
        return _threads(self._hours_a_job(w))

    @_one_until_prepared
    def corpus_threads(self, w: Wildcards) -> int:
        return _threads(self.info(w.corpus).hours["train"])

    def each_job(self, pattern: str, name: str | None = None) -> Files:
        """The files of every job of a set."""

        def files(w: Any) -> list[str]:
            chosen = name or w.set
            wildcards = {**dict(w.items()), "set": chosen}
            jobs = range(1, self.num_jobs(w.corpus, chosen) + 1)
            return [pattern.format(**wildcards | {"job": job}) for job in jobs]

        return files

    def surplus_files(self, w: Wildcards, output: list[str]) -> list[str]:
        """What a run in more jobs left. A param that takes `output` never counts as changed."""
        whole = Path(output[0]).parent.glob("[!.]*")  # not what a running job is writing
        numbered = (re.fullmatch(r".*\.(\d+)\.\w+", str(path)) for path in whole)
        return [match[0] for match in numbered if match and int(match[1]) > self.jobs(w)]

    # Features

    def frontend_settings(self, w: Wildcards) -> str:
        return _inline(self.choices.frontend(w.corpus, w.frontend)["frontend"])

    def encoder(self, w: Wildcards) -> dict[str, Any] | None:
        return self.choices.frontend(w.corpus, w.frontend)["frontend"].get("encoder")

    def after_preparation(self, w: Wildcards) -> list[str]:
        """Waits without an input, so that a corpus which changes keeps its encoder's revision."""
        self._prepared(w.corpus)
        return []

    def isolated(self, w: Wildcards) -> bool:
        """Whether training has single words or syllables, to judge by their length."""
        info = self.info(w.corpus)
        return 3600 * info.hours["train"] < _ISOLATED_SECONDS * info.utterances["train"]

    def pinned_frontend(self, w: Wildcards) -> list[str]:
        return [f"data/{w.corpus}/feats/{w.frontend}/pinned.json"] if self.encoder(w) else []

    def frontend_options(self, w: Wildcards) -> list[str]:
        (which,) = self.pinned_frontend(w) or [self.frontend_settings(w)]
        return [f"--features={which}", f"--sample-rate={self.info(w.corpus).sample_rate}"]

    @_one_until_prepared
    def feature_threads(self, w: Wildcards) -> int:
        """Only an encoder is slow enough to need more than one."""
        return _threads(self._hours_a_job(w), hours_each=0.02, most=16) if self.encoder(w) else 1

    def feats_root(self, w: Wildcards) -> str:
        return f"data/{w.corpus}/feats/{self._experiment(w)['feats']}"

    def feats(self, name: str | None = None) -> Files:
        """The features of a set, by default the job's own."""

        def files(w: Wildcards) -> list[str]:
            folder = f"{self.feats_root(w)}/{name or w.set}"
            archives = self.each_job(f"{folder}/raw.{{job}}.ark", name)(w)
            return [
                *(f"{folder}/{n}" for n in ("feats.scp", "cmvn.ark", "frontend.json")),
                *archives,
            ]

        return files

    # Training

    def system(self, w: Wildcards) -> System:
        """As it is trained today. A model that is kept has nothing to do with it."""
        self._check_experiment(Path(f"exp/{w.system}_{w.corpus}"))
        return self.choices.current_system(w.system)

    def training_files(self, w: Wildcards) -> list[str]:
        if self._experiment(w)["kept"]:
            return []
        parts = (self.feats("train"), self.feats("dev"), self.data("train"), self.data("dev"))
        return [file for part in (*parts, self.dictionary, self._alignments) for file in part(w)]

    def training_arguments(self, w: Wildcards) -> list[str]:
        """Those that all scripts of training take."""
        if self._experiment(w)["kept"]:
            return []
        info, teacher, feats = self.info(w.corpus), self.system(w).alignments, self.feats_root(w)
        settings = self._experiment(w)["made"]["system"]
        options = [f"--system={_inline(settings)}", f"--repeats={info.repeats}"]
        if info.graph:
            options.append("--tied-states=true")
        if (jobs := self._training_jobs(w)) > 1:
            options.append(f"--jobs={jobs}")
        for name in ("train", "dev") if info.alignments or teacher else ():
            folder = info.alignments or f"exp/{teacher}_{w.corpus}/ali_{name}"
            options.append(f"--{name}-ali={folder}")
        return [*options, f"data/{w.corpus}/dict", f"{feats}/train", f"{feats}/dev"]

    def last_round(self, w: Wildcards) -> list[str]:
        """Rounds after an early stop change nothing; `train` adds the epochs of a low estimate."""
        if self._experiment(w)["kept"] or self._training_jobs(w) == 1:
            return []
        return [_round(w, sum(stage.epochs for stage in self._stages(w)))]

    @_one_until_prepared
    def training_threads(self, w: Wildcards) -> int:
        """As many as a batch has shares."""
        return 1 if self._experiment(w)["kept"] else max(stage.shares for stage in self._stages(w))

    def _stages(self, w: Wildcards) -> list[Stage]:
        hours = self.info(w.corpus).hours["train"]
        stages = load_system(w.system, hours).stages.values()
        return [stage.sized(max(round(hours * FRAMES_AN_HOUR), 1)) for stage in stages]

    def previous_round(self, w: Wildcards) -> str:
        return _round(w, int(w.round) - 1)

    def shares(self, w: Wildcards) -> list[str]:
        return [_round(w, f"{w.round}.{job}") for job in range(1, self._training_jobs(w) + 1)]

    # Decoding

    def system_settings(self, w: Wildcards) -> str:
        made = self._experiment(w)["made"]
        return _inline(made["system"] | {"decode": made["decode"]})

    def decoding(self, w: Wildcards) -> Decoding:
        return parse(Decoding, self._experiment(w)["made"]["decode"], f"system {w.system}: decode")

    def beam_options(self, w: Wildcards) -> list[str]:
        options = self.decoding(w).beam_options
        return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]

    def answers(self, w: Wildcards) -> list[str]:
        names = ("dev", "test", "train") if self.decoding(w).score_train else ("dev", "test")
        pattern = "exp/{system}_{corpus}/decode_{set}/answers.{job}.txt"
        return [file for name in names for file in self.each_job(pattern, name)(w)]

    def _hours_a_job(self, w: Wildcards) -> float:
        return self.info(w.corpus).hours[w.set] / self.jobs(w)

    def _files(self, corpus: str, part: str) -> list[str]:
        self._prepared(corpus)
        return sorted(
            str(path) for path in Path("data", corpus, part).glob("[!.]*") if path.is_file()
        )

    def _alignments(self, w: Wildcards) -> list[str]:
        """Those of the system that this one starts from, unless the corpus has its own."""
        if self.info(w.corpus).alignments or (teacher := self.system(w).alignments) is None:
            return []
        names = ["ali.{job}.gz", "final.mdl", *["post.{job}.gz"] * reads_posteriors(self.system(w))]
        return [
            file
            for part in ("train", "dev")
            for name in names
            for file in dict.fromkeys(
                self.each_job(f"exp/{teacher}_{w.corpus}/ali_{{set}}/{name}", part)(w)
            )
        ]

    def _training_jobs(self, w: Wildcards) -> int:
        if not any(map(can_average, self.system(w).stages.values())):
            return 1
        return min(
            self.choices.config.get("train_jobs", 1), self.info(w.corpus).utterances["train"]
        )

    def _corpus(self, corpus: str) -> dict[str, Any]:
        return dict(self.choices.corpus(corpus)["corpus"])

    def _experiment(self, w: Wildcards) -> dict[str, Any]:
        self._corpus(w.corpus)  # refuses an unknown one before Snakemake looks for its files
        self._check_experiment(Path(f"exp/{w.system}_{w.corpus}"))
        return self.choices.experiment(w.system, w.corpus)


def _round(w: Wildcards, name: int | str) -> str:
    return f"exp/{w.system}_{w.corpus}/rounds/{name}.npz"


def _inline(settings: Mapping[str, Any]) -> str:
    """JSON that reads the same as YAML, whatever bytes a path holds."""
    text = json.dumps(settings, ensure_ascii=False, default=str)
    return re.sub(r"[\x7f-\x9f\u2028\u2029\ud800-\udfff]", lambda c: f"\\u{ord(c[0]):04x}", text)
