"""Learn the model of phone borders, beside the recogniser, from a sample of the training set."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nnhmm.align.borders import BORDERS_FILE, SAMPLE_FRAMES, Borders, Stretch, border_frontend
from nnhmm.errors import InputError
from nnhmm.examples.sets import Example, Examples, shuffled
from nnhmm.examples.supervision import Supervision
from nnhmm.features.raw import raw_features
from nnhmm.graph.labels import Labels
from nnhmm.graph.positions import plain_phones
from nnhmm.io.text.lexicon import Dictionary
from nnhmm.models.acoustic import AcousticModel

log = logging.getLogger(__name__)

_LONG_RECORDINGS = 20  # at most, as each is decoded whole for any of its segments


def write_borders(
    directory: Path, examples: Examples, dictionary: Dictionary, model: AcousticModel
) -> None:
    """The system whose alignments we started from has learnt the same, unless it is old."""
    borders = Borders.read(examples.alignments.directory.parent) if examples.alignments else None
    try:
        borders = borders or _learn(examples, dictionary, model)
    except (InputError, OSError) as error:  # the features are enough for all else
        log.info("%s is not made: %s", BORDERS_FILE, error)
    if borders:
        borders.write(directory)
    else:
        (directory / BORDERS_FILE).unlink(missing_ok=True)


def _learn(examples: Examples, dictionary: Dictionary, model: AcousticModel) -> Borders | None:
    if model.frontend.kind == "given" or not model.hmm.can_expand:
        return None
    supervision, indices = Supervision(model.hmm), list(_sample(examples))
    labels = {e.utt: _labels(e, model, supervision) for e in map(examples.__getitem__, indices)}
    utts = [utt for utt in examples.features.utterances if utt.audio and labels.get(utt.id)]
    raws = dict(raw_features(utts, border_frontend(model.frontend.sample_rate)))
    plain = plain_phones(model.hmm.phones, dictionary)
    ids, marked = np.array(list(map(plain.index, plain))), {u.id for u in utts if u.marks}
    speech = [
        Stretch(raws[utt], ids[own.phones], np.append(0, own.lengths.cumsum()), utt in marked)
        for utt, own in labels.items()
        if own and utt in raws and len(raws[utt]) == own.lengths.sum()
    ]
    return Borders.learn(plain, speech) if speech else None


def _sample(examples: Examples) -> Iterator[int]:
    rng, frames, opened = np.random.default_rng(0), 0, set[str | None]()
    for index in shuffled(examples.lengths, rng):
        utt = examples.utterances[index]
        if utt.start and len(opened) < _LONG_RECORDINGS:
            opened.add(utt.audio)
        if frames < SAMPLE_FRAMES and (not utt.start or utt.audio in opened):
            frames += examples.lengths[index]
            yield index


def _labels(example: Example, model: AcousticModel, supervision: Supervision) -> Labels | None:
    """Those that training started from, or after a flat start the model's own."""
    if example.alignments or example.marked:
        return example.labels
    columns = supervision.clamped(example.transcript).columns
    ali = supervision.alignment(example, model.loglikes(example.feats, columns=columns))
    if ali is None:
        return None
    frames = np.arange(len(example.feats)) // model.hmm.step
    return Labels.from_alignment(ali, model.hmm.transitions).at(frames)
