"""Phone borders where the sound changes, whatever model found the phones.

A good recogniser has no reason to keep borders in place: mixtures, context and sequence training
all let a phone learn the start of the next. One Gaussian for each third of a phone cannot. Its
mean follows the voice at hand, and a border is the mean over all paths, which lies between frames.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints, Longs
from nnhmm.features.frontend import FrontEnd, as_prior, cmvn_stats, finish
from nnhmm.io.bundle import read_bundle, write_bundle
from nnhmm.io.fst import Fst
from nnhmm.models.codebook import Codebook, cell_sums, moments
from nnhmm.search.forward_backward import forward_backward
from nnhmm.search.trellis import Trellis

BORDERS_FILE, FORMAT = "borders.npz", ("nnhmm borders", 1)
THIRDS = 3
SAMPLE_FRAMES = 120_000  # to learn from

# Chosen on TIMIT's two SA sentences; see tests/bench/borders.py. Lengths are in frames.
_SCALE, _LEARNING_SCALE = 0.12, 0.3  # of the log densities: frames are far from independent
_REACH, _LEARNING_REACH = 8, 5  # how far a border may move
_PASSES = 5
_MEAN_FRAMES = 6.0  # that the trained mean counts as, against the voice's own
_VARIANCE_FRAMES = 50.0  # each variance leans on so many frames of the pooled one
_LEARNING_FRAMES = 250  # of a stretch, at most; the work grows with their square
_EDGE = 3  # of an outer third at first, so that it learns the change and not a long sound itself
_PAUSE = 40  # a longer segment divides the speech into stretches


class Stretch(NamedTuple):
    """Some phones in a row. Phone 0 is any speech."""

    feats: Floats
    phones: Ints
    borders: Longs  # (phones + 1,), from 0 to the number of frames
    marked: bool = False  # the borders are a corpus's own, and stay

    def parts(self, longest: int) -> Iterator["Stretch"]:
        for first, own in stretches(self.borders, longest):
            phones = self.phones[first : first + len(own) - 1]
            yield Stretch(self.feats[own[0] : own[-1]], phones, own - own[0], self.marked)


def border_frontend(sample_rate: int | None) -> FrontEnd:
    return FrontEnd("mfcc", sample_rate, num_ceps=13, normalise="mean", deltas=0)


def finished(raw: Floats, trained: Doubles) -> Floats:
    """Normalised, and with slopes over three frames: the usual five would smear a border."""
    feats = finish(raw, cmvn_stats(raw) + as_prior(trained), border_frontend(None))
    padded = np.pad(feats, ((1, 1), (0, 0)), "edge")
    return np.hstack([feats, padded[2:] - padded[:-2]])


def thirds_of(sums: Doubles) -> Codebook:
    """Gaussians from sums of `moments`. One that is rare leans on all speech."""
    count, whole = sums[:, :1], sums.sum(axis=0) / sums[:, 0].sum()
    mean, square = np.hsplit((sums + whole)[:, 1:] / (count + 1), 2)
    spread = square - mean**2 + 1e-3
    pooled = np.average(spread, axis=0, weights=count[:, 0])
    variance = (count * spread + _VARIANCE_FRAMES * pooled) / (count + _VARIANCE_FRAMES)
    return Codebook(mean.astype("f"), np.where(count > 0, variance, spread).astype("f"))


def stretches(borders: Longs, longest: int) -> Iterator[tuple[int, Longs]]:
    """Cut within long segments. Each stretch is its first segment, and the frames of its borders.

    A segment that is cut lends each side its edge.
    """
    lengths = np.diff(borders)
    cuts = np.union1d(np.flatnonzero(lengths > _PAUSE), [0, len(lengths) - 1])
    pending = list(pairwise(cuts.tolist()))[::-1] or [(0, 0)]
    while pending:
        first, last = pending.pop()
        if borders[last] - borders[first + 1] > longest and last - first > 3:
            margin = (last - first) // 4
            cut = first + margin + int(lengths[first + margin : last - margin + 1].argmax())
            pending += [(cut, last), (first, cut)]
            continue
        own = borders[first : last + 2].copy()
        own[0], own[-1] = max(own[0], own[1] - _PAUSE), min(own[-1], own[-2] + _PAUSE)
        yield first, own


@dataclass(frozen=True, eq=False)
class Borders:
    phones: tuple[str, ...]  # by id, without word positions
    feature_stats: Doubles  # of the raw training features, as `cmvn_stats` gives them
    mean: Floats  # (thirds of all phones, dim)
    variance: Floats
    stay: Doubles  # the probability of another frame in the same third

    @classmethod
    def learn(cls, phones: Sequence[str], speech: Sequence[Stretch]) -> Self:
        """By EM from even thirds. These stretches have raw features, and may be long."""
        stats = cmvn_stats(np.concatenate([stretch.feats for stretch in speech]))
        size = THIRDS * len(phones)
        chains = [
            _Chain.of(part, _LEARNING_REACH)
            for whole in speech
            for part in whole._replace(feats=finished(whole.feats, stats)).parts(_LEARNING_FRAMES)
        ]
        visits = np.bincount(np.concatenate([chain.columns for chain in chains]), minlength=size)
        sums = reduce(np.add, (chain.sums(chain.even(), size) for chain in chains))
        for remaining in reversed(range(_PASSES)):
            stay = (1 - (visits + 1) / (sums[:, 0] + 3)).clip(0.05, 0.95)
            model = cls(tuple(phones), stats, *thirds_of(sums), stay)
            if remaining:
                found = (c.sums(c.occupancies(model, _LEARNING_SCALE), size) for c in chains)
                sums = reduce(np.add, found)
        return model

    def loglikes(self, rows: Floats, columns: Longs) -> Floats:
        """For rows of `moments`."""
        return rows @ Codebook(self.mean[columns], self.variance[columns]).log_densities().T

    def place(self, stretch: Stretch) -> Doubles:
        """Better borders, in frames and their fractions."""
        chain, model = _Chain.of(stretch, _REACH), self
        for _ in range(_PASSES - 1):
            sums = chain.sums(chain.occupancies(model, _SCALE), len(self.mean))
            pull = sums[:, 1 : 1 + self.mean.shape[1]] + _MEAN_FRAMES * self.mean
            model = replace(self, mean=(pull / (sums[:, :1] + _MEAN_FRAMES)).astype("f"))
        return np.append(0, chain.occupancies(model, _SCALE).sum(axis=0).cumsum())[chain.firsts]

    def write(self, directory: Path) -> None:
        arrays = {name: value for name, value in vars(self).items() if name != "phones"}
        write_bundle(directory / BORDERS_FILE, *FORMAT, {"phones": self.phones}, thirds=arrays)

    @classmethod
    def read(cls, directory: Path) -> Self | None:
        """The oldest models have none, and nor have those that never heard audio."""
        if not (directory / BORDERS_FILE).exists():
            return None
        meta, groups = read_bundle(directory / BORDERS_FILE, *FORMAT)
        return cls(tuple(meta["phones"]), **groups["thirds"])


class _Chain(NamedTuple):
    """The thirds of a stretch in a row. A phone of fewer frames has fewer, so a path exists."""

    rows: Floats  # of `moments`
    columns: Longs  # (states,)
    firsts: Longs  # (phones + 1,): the first state of each
    lengths: Longs  # (states,): their frames, as a first guess
    barred: Floats  # (frames, states): -inf where a state is out of reach, else 0

    @classmethod
    def of(cls, stretch: Stretch, reach: int) -> "_Chain":
        borders, lengths = stretch.borders, np.diff(stretch.borders)
        first, last = np.minimum([(lengths + 1) // THIRDS] * 2, _EDGE)
        first[0] = last[-1] = 0  # no other sound borders on these
        sizes = np.column_stack([first, lengths - first - last, last])
        phone, third = np.nonzero(sizes)
        columns = THIRDS * stretch.phones[phone] + third
        firsts = np.searchsorted(phone, np.arange(len(borders)))
        frame, reach = np.arange(borders[-1])[:, None], 0 if stretch.marked else reach
        near = (frame >= borders[phone] - reach) & (frame < borders[phone + 1] + reach)
        barred = np.where(near, np.float32(0), np.float32(-np.inf))
        return cls(moments(stretch.feats), columns, firsts, sizes[phone, third], barred)

    def even(self) -> Doubles:
        return np.eye(len(self.columns)).repeat(self.lengths, axis=0)

    def occupancies(self, model: Borders, scale: float) -> Doubles:
        """(frames, states). Every path leaves each state once, so only staying has a weight."""
        scores = scale * model.loglikes(self.rows, self.columns) + self.barred
        scores += np.log(model.stay[self.columns], dtype=np.float32)
        paths = forward_backward(_row_of_states(len(self.columns)), scores)
        return paths.own if paths else self.even()

    def sums(self, occupancies: Doubles, size: int) -> Doubles:
        return cell_sums(occupancies.T.astype("f") @ self.rows, self.columns, size)


@lru_cache(maxsize=512)
def _row_of_states(size: int) -> Trellis:
    arcs = [(source, s, s, 0, 0) for s in range(1, size + 1) for source in (s - 1, s)]
    fst = Fst.from_arcs(arcs, [np.inf] * size + [0.0])
    return Trellis(fst, np.arange(-1, size, dtype=np.int32))
