"""A network with what turns its outputs into scores, and its stored form."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints
from nnhmm.errors import InputError
from nnhmm.features.frontend import FrontEnd
from nnhmm.graph.hmm import Hmm
from nnhmm.io.bundle import Arrays, read_bundle, write_bundle
from nnhmm.models.adaptation import Adapter, transformed
from nnhmm.models.network import Network, network_class
from nnhmm.settings import parse
from nnhmm.settings.kinds import kind_of

FORMAT = "nnhmm model", 2
ENCODER_FOLDER = "encoder"  # beside a model, it stands in for the one that the front end names


@dataclass
class AcousticModel:
    network: Network
    log_priors: Floats  # (pdfs,); zeros where the network gives likelihoods
    feature_stats: Doubles  # of the raw training features, as `cmvn_stats` gives them
    adapter: Adapter | None = None
    held_out: Arrays = field(default_factory=dict)  # the parameters before a stage `with_dev`

    @property
    def hmm(self) -> Hmm:
        return self.network.hmm

    @property
    def frontend(self) -> FrontEnd:
        return self.network.frontend

    def scaled(self, outputs: Floats) -> Floats:
        """The hybrid step: a posterior over its prior is a likelihood, up to a factor a frame."""
        return outputs - self.log_priors

    def loglikes(
        self, feats: Floats, transform: Floats | None = None, columns: Ints | None = None
    ) -> Floats:
        """The log scores (rows, pdfs) of one utterance, perhaps with its speaker's transform.

        With `columns`, the others may hold anything.
        """
        if feats.ndim != 2 or feats.shape[1] != self.frontend.dim:
            raise InputError(
                f"features of shape {feats.shape}, expected (frames, {self.frontend.dim})"
            )
        if self.adapter:
            feats = transformed(feats, self.adapter.average if transform is None else transform)
        if columns is not None:
            return self.scaled(self.network.some_outputs(feats, columns))
        return self.scaled(self.network.outputs(feats))

    def check_features(self, frontend: FrontEnd, where: Path) -> None:
        """Refuse features that were made in another way than those of training."""
        ours, theirs = vars(self.frontend), vars(frontend)
        if differing := [f"{k} is {theirs[k]}, not {v}" for k, v in ours.items() if theirs[k] != v]:
            raise InputError(f"{where}: not the features of this model: {'; '.join(differing)}")

    def write(self, directory: Path) -> None:
        network = self.network
        self.hmm.write(directory)
        write_bundle(
            directory / "final.npz",
            *FORMAT,
            {
                "model": {"kind": kind_of(network), **asdict(network.settings)},
                "frontend": self.frontend.stored(),
            },
            params=network.params,
            constants=network.constants,
            priors={"log": self.log_priors, "features": self.feature_stats},
            adapter=asdict(self.adapter) if self.adapter else {},
            held_out=self.held_out,
        )

    @classmethod
    def read(cls, directory: Path) -> Self:
        path = directory / "final.npz"
        meta, groups = read_bundle(path, *FORMAT)
        network_type, settings = network_class(meta["model"])
        hmm, log_priors = Hmm.read(directory), np.asarray(groups["priors"]["log"])
        if len(log_priors) != hmm.num_pdfs:
            raise InputError(
                f"{path} has {len(log_priors)} outputs and {directory / 'final.mdl'} has "
                f"{hmm.num_pdfs} pdfs: they come from different systems"
            )
        if "encoder" in meta["frontend"] and (directory / ENCODER_FOLDER).is_dir():
            meta["frontend"]["encoder"]["name"] = str((directory / ENCODER_FOLDER).absolute())
        network = network_type(settings, hmm, parse(FrontEnd, meta["frontend"], str(path)))
        network.params, network.constants = groups["params"], groups["constants"]
        adapter = Adapter(**groups["adapter"]) if groups["adapter"] else None
        return cls(
            network, log_priors, groups["priors"]["features"], adapter, groups.get("held_out", {})
        )
