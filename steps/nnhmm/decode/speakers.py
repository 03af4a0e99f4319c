"""Adaptation to new speakers, whose words are not known."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.features.store import FeatureSet
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.transcript import PhoneGrammar
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.adaptation import enough
from nnhmm.models.tape import log_softmax
from nnhmm.runtime import threads
from nnhmm.search.forward_backward import sum_paths
from nnhmm.search.trellis import Trellis

_PASSES = 2
_ACOUSTIC_SCALE = 0.7  # softens the occupancies, so that a doubtful frame pulls in no one direction


def adapted_loglikes(
    model: AcousticModel, features: FeatureSet, utts: Iterable[str]
) -> Iterator[tuple[str, Floats]]:
    """A transform rests on the speaker's speech in the whole set, whichever share `utts` is."""
    speaker_of = {utt.id: utt.speaker for utt in features.utterances}
    spoken = defaultdict(list)
    for utt, speaker in speaker_of.items():
        spoken[speaker].append(utt)

    @lru_cache(maxsize=1000)
    def transform(speaker: str) -> Floats | None:
        if model.adapter is None:
            return None
        chosen = enough(spoken[speaker], sum(features.num_frames[utt] for utt in spoken[speaker]))
        return speaker_transform(model, [features[utt] for utt in chosen])

    work = ((utt, features[utt], transform(speaker_of[utt])) for utt in utts)
    return threads.stream(lambda item: (item[0], model.loglikes(*item[1:])), work)


def speaker_transform(model: AcousticModel, utterances: Sequence[Floats]) -> Floats | None:
    """For a model that adapts: fit one speaker's utterances to the phones that it hears in them."""
    if model.adapter is None:
        return None
    transform = model.adapter.average
    for _ in range(_PASSES):
        heard = threads.stream(partial(_occupancies, model, transform), utterances)
        transform = model.adapter.transform(zip(utterances, heard, strict=True))
    return transform


def _occupancies(model: AcousticModel, transform: Floats, feats: Floats) -> Floats:
    """In a loop of phones. A network trained on sequences says little about a frame by itself."""
    loglikes, loop = model.loglikes(feats, transform), _phone_loop(model.hmm)
    if loop and (paths := sum_paths(loop, _ACOUSTIC_SCALE * loglikes)):
        heard = paths.occupancies.astype(np.float32)
    else:
        heard = np.exp(log_softmax(loglikes + model.log_priors))
    return heard.repeat(model.hmm.step, axis=0)[: len(feats)]


@lru_cache(maxsize=4)
def _phone_loop(hmm: Hmm) -> Trellis | None:
    """With a neighbour on each side it would be too large."""
    if not hmm.can_expand or (hmm.tree and hmm.tree.looks_right):
        return None
    return Trellis(hmm.expand(PhoneGrammar.loop(hmm.phones).fst), hmm.transitions.pdf)
