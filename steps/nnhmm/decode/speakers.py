"""Scores for the utterances of a set, each adapted to its speaker where the model adapts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

from nnhmm.arrays import Floats
from nnhmm.features.store import FeatureSet
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.adaptation import enough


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
        return model.speaker_transform([features[utt] for utt in chosen])

    for utt in utts:
        yield utt, model.loglikes(features[utt], transform(speaker_of[utt]))
