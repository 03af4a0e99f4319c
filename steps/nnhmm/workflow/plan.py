"""The answers that the Snakefile's rules need: which files, which settings, how many jobs."""

import json
import math
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from nnhmm import conf
from nnhmm.corpus.info import GRAMMARS, CorpusInfo, read_info
from nnhmm.corpus.output import check_output
from nnhmm.errors import InputError, unknown
from nnhmm.features.frontend import FrontEnd
from nnhmm.io.ali_dir import job_archives
from nnhmm.paths import ROOT
from nnhmm.settings import parse
from nnhmm.system import System, load_system, system_settings
from nnhmm.workflow.messages import plainly
from nnhmm.workflow.remembered import remembered
from nnhmm.workflow.theirs import check_experiment

_HOURS_A_JOB = 2.0
_MAX_JOBS = 100


class Wildcards(Protocol):
    """Those of the job in question; a method reads only the ones that it needs."""

    system: str
    corpus: str
    frontend: str
    set: str


class Plan:
    """`prepared` makes Snakemake wait for a corpus, whose size and front end shape the rest."""

    def __init__(self, config: Mapping[str, Any], prepared: Callable[[str], object]) -> None:
        self._config = plainly(remembered)(config)
        self._prepared = prepared
        self._system = cache(plainly(_checked_system))
        self._corpus = cache(plainly(self._corpus_settings))
        self._check_experiment = cache(plainly(check_experiment))
        self._info_at = cache(lambda corpus, _: read_info(Path("data", corpus)))

    # Corpora

    def corpus_settings(self, w: Wildcards) -> str:
        return _inline(self._corpus(w.corpus))

    @plainly
    def corpus_script(self, w: Wildcards) -> str:
        """The script of the corpus's kind: one that ships, or else the work directory's own."""
        kind = self._corpus(w.corpus).get("kind")
        for home in (ROOT, Path()):
            if (script := home / "local" / f"{kind}.py").is_file():
                return str(script)
        kinds = [path.stem for path in (ROOT / "local").glob("*.py")]
        raise InputError(f"corpus {w.corpus}: {unknown('kind', kind, kinds)}")

    def corpus_sources(self, w: Wildcards) -> list[str]:
        """The user's tables, lexicons and data directories, so that an edit to one is noticed."""
        settings = self._corpus(w.corpus)
        named = [value for key, value in settings.items() if key != "root" and type(value) is str]
        homes = {Path(), Path(str(settings.get("root") or "")).expanduser()}
        paths = {home / Path(name).expanduser() for home in homes for name in named}
        paths |= {path / name for path in paths for name in _SOURCES_IN_A_DIRECTORY}
        return sorted(str(path) for path in paths if _is_file(path))

    def info(self, corpus: str) -> CorpusInfo:
        self._prepared(corpus)
        return self._info_at(corpus, Path("data", corpus, "corpus.json").stat().st_mtime_ns)

    def graph_sources(self, w: Wildcards) -> list[str]:
        """The user's graph or grammar, where there is one."""
        info = self.info(w.corpus)
        if info.graph:
            return [f"{info.graph}/HCLG.fst", f"{info.graph}/words.txt"]
        return [] if info.grammar in GRAMMARS else [info.grammar]

    # Jobs

    def num_jobs(self, corpus: str, name: str) -> int:
        """`--config nj`, or a job for every two hours of speech; never more than the utterances."""
        info = self.info(corpus)
        wanted = self._config.get("nj") or min(
            math.ceil(info.hours[name] / _HOURS_A_JOB), _MAX_JOBS
        )
        return max(min(wanted, info.utterances[name]), 1)

    def jobs(self, w: Wildcards) -> int:
        return self.num_jobs(w.corpus, w.set)

    def each_job(self, pattern: str, name: str | None = None) -> Callable[[Wildcards], list[str]]:
        """The files of every job of a set."""

        def files(w: Any) -> list[str]:
            chosen = name or w.set
            jobs = range(1, self.num_jobs(w.corpus, chosen) + 1)
            return [
                pattern.format_map({**dict(w.items()), "set": chosen, "job": job}) for job in jobs
            ]

        return files

    # Features

    @plainly
    def frontend_settings(self, w: Wildcards) -> str:
        settings = conf.load("features", w.frontend)
        parse(FrontEnd, settings, f"front end {w.frontend}")
        return _inline(settings)

    @plainly
    def given_features(self, w: Wildcards) -> list[str]:
        """The user's lists of features, whose change leaves corpus.json as it was."""
        lists = ("feats.scp", "cmvn.scp") if _kind(w.frontend) == "given" else ()
        return [path for path in self.corpus_sources(w) if Path(path).name in lists]

    def sample_rate(self, w: Wildcards) -> int:
        return self.info(w.corpus).sample_rate

    @plainly
    def feats_root(self, w: Wildcards) -> str:
        """A corpus without audio gives its own features to every system that can use them."""
        wanted, own = self.system(w).features, self.info(w.corpus).features
        if wanted and _kind(own) == "given" and _kind(wanted) != "given":
            if _kind(wanted) == "bark":
                raise InputError(
                    f"system {w.system} needs the Bark streams of the front end {wanted}, but "
                    f"corpus {w.corpus} has given features; add a wav.scp, or take another system"
                )
            wanted = None
        return f"data/{w.corpus}/feats/{wanted or own}"

    def feats(self, name: str | None = None) -> Callable[[Wildcards], list[str]]:
        """The files that stand for the features of a set, by default the job's own."""
        files = ("frontend.json", "cmvn.ark", "feats.scp")
        return lambda w: [f"{self.feats_root(w)}/{name or w.set}/{file}" for file in files]

    # Systems

    def system(self, w: Wildcards) -> System:
        system = self._system(w.system)
        self._check_experiment(Path(f"exp/{w.system}_{w.corpus}"))
        return system

    def training_settings(self, w: Wildcards) -> str:
        settings = system_settings(w.system)
        return _inline({key: value for key, value in settings.items() if key != "decode"})

    def system_settings(self, w: Wildcards) -> str:
        return _inline(system_settings(w.system))

    @plainly
    def first_alignments(self, w: Wildcards) -> list[str]:
        """The alignments that a system starts from: the corpus's own, else another system's."""
        if given := self.info(w.corpus).alignments:
            return [f"{given}/final.mdl", *map(str, job_archives(Path(given), "ali"))]
        if (teacher := self.system(w).alignments) is None:
            return []
        folder = f"exp/{teacher}_{w.corpus}/ali_{{set}}"
        patterns = [f"{folder}/ali.{{job}}.gz", f"{folder}/final.mdl"]
        if any(s.criterion.get("targets") == "posteriors" for s in self.system(w).stages.values()):
            patterns.append(f"{folder}/post.{{job}}.gz")
        return [
            file
            for name in ("train", "dev")
            for pattern in patterns
            for file in dict.fromkeys(self.each_job(pattern, name)(w))
        ]

    def training_options(self, w: Wildcards) -> list[str]:
        info, teacher = self.info(w.corpus), self.system(w).alignments
        options = [f"--repeats={info.repeats}", *["--tied-states=true"] * bool(info.graph)]
        for name in ("train", "dev") if info.alignments or teacher else ():
            folder = info.alignments or f"exp/{teacher}_{w.corpus}/ali_{name}"
            options.append(f"--{name}-ali={folder}")
        return options

    def beam_options(self, w: Wildcards) -> list[str]:
        names = ("acoustic_scale", "beam", "lattice_beam", "max_active")
        return [f"--{n.replace('_', '-')}={getattr(self.system(w).decode, n)}" for n in names]

    def answers(self, w: Wildcards) -> list[str]:
        names = ("dev", "test", "train") if self.system(w).decode.score_train else ("dev", "test")
        self._corpus(w.corpus)  # refuses an unknown one before Snakemake looks for its files
        pattern = "exp/{system}_{corpus}/decode_{set}/answers.{job}.txt"
        return [file for name in names for file in self.each_job(pattern, name)(w)]

    def _corpus_settings(self, corpus: str) -> dict[str, Any]:
        """`--config NAME=DIR` sets the root of that corpus, and of those based on it."""
        lineage = conf.lineage("corpora", corpus)
        check_output(Path("data", corpus), ())  # before Snakemake makes room for a log there
        for name, own in lineage:
            if name in self._config:
                return conf.load("corpora", corpus) | {"root": str(self._config[name])}
            if own.get("root"):
                break
        return conf.load("corpora", corpus)


_SOURCES_IN_A_DIRECTORY = (
    *("text", "wav.scp", "segments", "utt2spk", "feats.scp", "cmvn.scp"),
    *("lexicon.txt", "phones/align_lexicon.int", "final.mdl", "ali.1.gz", "HCLG.fst", "words.txt"),
)


@cache
def _kind(frontend: str) -> str:
    return str(conf.load("features", frontend).get("kind"))


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a setting that is no path may be too long for one
        return False


def _checked_system(name: str) -> System:
    """A system whose front end exists, and whose chain of alignments ends in a flat start."""
    chain = [name]
    while teacher := load_system(chain[-1]).alignments:
        if teacher in chain:
            raise InputError(
                f"system {name} waits for its own alignments: {' -> '.join([*chain, teacher])}"
            )
        chain.append(teacher)
    system = load_system(name)
    if system.features:
        conf.load("features", system.features)
    return system


def _inline(settings: Mapping[str, Any]) -> str:
    return json.dumps(settings, ensure_ascii=False, default=str)
