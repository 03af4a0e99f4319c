"""Front ends: samples to raw features, and raw features to what a model sees.

Archives hold raw features. As in Kaldi, normalisation and deltas are applied when they are read.
"""

from dataclasses import asdict, dataclass
from functools import cache
from typing import Any, Literal

import numpy as np

from nnhmm.arrays import Doubles, Floats
from nnhmm.errors import InputError
from nnhmm.features import cepstrum
from nnhmm.features.pretrained.settings import EncoderSettings
from nnhmm.features.spectrum import FRAMES_PER_SECOND, FilterBank, bark, mel
from nnhmm.settings import bounded

_LOUDNESS_EXPONENT = 0.23  # Zwicker's law of specific loudness
_VARIANCE_FLOOR = 1e-6  # a speaker may have one frame, or only digital silence
_UNSAID = ("encoder", None), ("use_energy", True)

# The mean of one word says more about the word than about the voice and the microphone, so the
# training set's statistics count as this many frames. Chosen on dev by tests/bench/transcribe.py.
PRIOR_FRAMES = 300


@dataclass(frozen=True)
class FrontEnd:
    """The settings of conf/features/<name>.yaml; docs/features.md describes them."""

    kind: Literal["mfcc", "plp", "fbank", "bark", "given", "pretrained"] = "mfcc"
    sample_rate: int | None = bounded(None, at_least=1000, below=768_001)
    window: Literal["povey", "hamming"] = "povey"
    window_ms: float = bounded(25.0, at_least=5, below=500)
    preemphasis: float = bounded(0.97, at_least=0, below=1)
    num_bins: int = bounded(23, at_least=3, below=1000)
    low_freq: float = bounded(20.0, at_least=0)
    high_freq: float = 0.0  # as in Kaldi, 0 or less counts from half the sample rate
    noise_floor: float = bounded(1.0, at_least=0, below=32768)  # RMS, in 16-bit steps
    num_ceps: int = bounded(13, at_least=2)  # with the first, which tells the loudness
    use_energy: bool = True  # that is the frame's log energy; if not, the cosine transform's own c0
    rasta: bool = False
    rasta_pole: float = bounded(0.98, above=0, below=1)
    normalise: Literal["none", "mean", "mean-variance"] = "mean"
    deltas: int = bounded(1, at_least=0, below=4)
    static_energy: bool = True  # if not, the energy's next higher delta takes its place
    given_dim: int | None = bounded(None, at_least=1)  # found from the data
    encoder: EncoderSettings | None = None  # of `pretrained`, whose values follow its MFCCs

    def __post_init__(self) -> None:
        cepstral = self.kind in ("mfcc", "plp")
        if (self.kind == "pretrained") != bool(self.encoder):
            raise InputError("`kind: pretrained` and `encoder: {name: ...}` need each other")
        if (cepstral or self.encoder) and self.num_ceps > self.num_bins:
            raise InputError(f"num_ceps is {self.num_ceps}, expected at most num_bins")
        if not cepstral and (self.rasta or not self.static_energy):
            raise InputError("rasta and static_energy apply only to the kinds mfcc and plp")
        if not self.use_energy and self.kind != "mfcc":
            raise InputError("use_energy applies only to the kind mfcc")
        if self.sample_rate and self.kind != "given":
            _filter_bank(self)  # refuses bands that do not fit the rate

    @property
    def frame_shift(self) -> float:
        """Seconds: 10 ms, rounded down to whole samples."""
        rate = self.sample_rate or FRAMES_PER_SECOND
        return rate // FRAMES_PER_SECOND / rate

    @property
    def raw_dim(self) -> int:
        """The width of the features in an archive."""
        if self.encoder:
            if self.encoder.width is None:
                raise InputError("the encoder's width is not known yet; see nnhmm fetch-encoder")
            return self.num_ceps + self.encoder.width
        if self.kind != "given":
            return {"fbank": self.num_bins, "bark": self.num_bins + 1}.get(self.kind, self.num_ceps)
        if self.given_dim is None:
            raise InputError("the width of given features is not known yet; set given_dim")
        return self.given_dim

    @property
    def streams(self) -> tuple[int, ...]:
        """The widths of the groups of finished features: statics, each order of deltas, energy."""
        orders = self.deltas + 1
        if self.kind == "bark":
            return (self.num_bins,) * orders + (1,)
        if self.encoder:
            return (self.num_ceps,) * orders + (self.raw_dim - self.num_ceps,)
        if not self.static_energy:
            return (self.num_ceps - 1,) * orders + (orders,)
        return (self.raw_dim,) * orders

    @property
    def dim(self) -> int:
        """The width of finished features."""
        return sum(self.streams)

    @property
    def spectral_dim(self) -> int:
        """How many of the finished features, from the first on, are not an encoder's."""
        return sum(self.streams[:-1]) if self.encoder else self.dim

    @property
    def loudness_unit(self) -> float:
        """The change of log energy that raises the first cepstral value by one."""
        return 1.0 if self.use_energy else self.num_bins**-0.5

    @property
    def costly(self) -> bool:
        """Whether its features are slow to make and outweigh the samples, so wait until needed."""
        return bool(self.encoder)

    def stored(self) -> dict[str, Any]:
        """As JSON. What the first release could make is as it wrote, and hashed, it."""
        return {k: v for k, v in asdict(self).items() if (k, v) not in _UNSAID}

    def check_raw(self, utt: str, raw: Floats) -> None:
        """Refuse raw features of another width."""
        if raw.shape[1] != self.raw_dim:
            raise InputError(
                f"utterance {utt} has {raw.shape[1]} features a frame, expected {self.raw_dim}; "
                "make the features of all utterances with the same settings"
            )


def extract(samples: Floats, frontend: FrontEnd) -> Floats:
    """Raw features (frames, raw_dim) of samples at the front end's rate, on the 16-bit scale."""
    bank = _filter_bank(frontend)
    bands, energy = bank.analyse(np.asarray(samples, np.float32))
    if len(bands) == 0:
        return np.empty((0, frontend.raw_dim), np.float32)
    if frontend.kind == "fbank":
        return np.log(bands)
    if frontend.kind == "bark":
        loudness = bands**_LOUDNESS_EXPONENT
        total = loudness.sum(axis=1, keepdims=True)
        return np.hstack([loudness / total, total])
    if frontend.rasta:
        bands = cepstrum.rasta(bands, frontend.rasta_pole)
    if frontend.kind == "plp":
        cepstra = cepstrum.plp_cepstra(bands, bank.centres, frontend.num_ceps - 1)
    else:
        cepstra = cepstrum.mel_cepstra(bands, frontend.num_ceps - 1)
    raw = np.empty((len(bands), frontend.raw_dim), np.float32)
    raw[:, 0] = np.log(energy) if frontend.use_energy else cepstrum.zeroth_cepstrum(bands)
    raw[:, 1 : frontend.num_ceps] = cepstra
    del bands, cepstra  # an hour's weigh 70 MB
    if frontend.encoder:
        from nnhmm.features.pretrained.frames import encode  # numba is slow to import

        encode(samples, bank.rate, frontend.encoder, out=raw[:, frontend.num_ceps :])
    return raw


def cmvn_stats(raw: Floats) -> Doubles:
    """Kaldi's additive statistics (2, raw_dim + 1): sums and the count; sums of squares and 0."""
    stats = np.zeros((2, raw.shape[1] + 1))
    stats[0, :-1] = raw.sum(axis=0, dtype=np.float64)
    stats[1, :-1] = np.einsum("td,td->d", raw, raw, dtype=np.float64)  # without a copy
    stats[0, -1] = len(raw)
    return stats


def as_prior(trained: Doubles) -> Doubles:
    """The training set's statistics, to be added to those of a loose recording."""
    return trained * (PRIOR_FRAMES / float(trained[0, -1]))


def finish(raw: Floats, stats: Doubles, frontend: FrontEnd) -> Floats:
    """Features (frames, dim), normalised by the speaker's statistics and with their deltas."""
    if len(raw) == 0:
        return np.empty((0, frontend.dim), np.float32)
    feats = _normalise(raw, stats, frontend.normalise)
    if frontend.kind == "bark":
        groups = [*_with_deltas(feats[:, :-1], frontend.deltas), feats[:, -1:]]
    elif frontend.encoder:  # it has heard each frame's neighbours, so its values need no deltas
        cepstra, encoded = np.hsplit(feats, [frontend.num_ceps])
        groups = [*_with_deltas(cepstra, frontend.deltas), encoded]
    elif frontend.static_energy:
        groups = _with_deltas(feats, frontend.deltas)
    else:
        groups = _with_deltas(feats[:, 1:], frontend.deltas)
        groups += _with_deltas(feats[:, :1], frontend.deltas + 1)[1:]
    return np.hstack(groups)


def _normalise(raw: Floats, stats: Doubles, how: str) -> Floats:
    if how == "none":
        return raw
    mean, square = stats[:, :-1] / stats[0, -1]
    feats = raw - mean
    if how == "mean-variance":
        feats /= np.sqrt(np.maximum(square - mean**2, _VARIANCE_FLOOR))
    return feats.astype(np.float32)


def _with_deltas(feats: Floats, order: int) -> list[Floats]:
    """The features and their slopes over five frames. As in Kaldi, the end frames repeat."""
    frames = len(feats)
    x = feats[np.clip(np.arange(-2 * order, frames + 2 * order), 0, frames - 1)]
    groups = [feats]
    for margin in range(2 * order - 2, -1, -2):
        x = 0.2 * (x[4:] - x[:-4]) + 0.1 * (x[3:-1] - x[1:-3])
        groups.append(x[margin : margin + frames])
    return groups


@cache
def _filter_bank(frontend: FrontEnd) -> FilterBank:
    if frontend.kind == "given":
        raise InputError("features of the kind 'given' cannot be computed from audio")
    if (rate := frontend.sample_rate) is None:
        raise InputError("the front end has no sample rate; set sample_rate")
    low, high = frontend.low_freq, frontend.high_freq
    high = high if high > 0 else rate / 2 + high
    if not low < high <= rate / 2:
        raise InputError(
            f"bands from {low:g} to {high:g} Hz do not fit audio at {rate} Hz; "
            "change low_freq or high_freq"
        )
    length = int(rate * frontend.window_ms / 1000)
    return FilterBank.build(
        rate,
        np.hanning(length) ** 0.85 if frontend.window == "povey" else np.hamming(length),
        preemphasis=frontend.preemphasis,
        scale=bark if frontend.kind == "bark" else mel,
        bands=frontend.num_bins,
        span=(low, high),
        noise=frontend.noise_floor,
    )
