"""The utterances with the most errors, each with its spectrogram, alignments and audio."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from nnhmm.align.sentences import align_words
from nnhmm.decode.answers import read_answers
from nnhmm.errors import InputError
from nnhmm.features.store import read_frontend
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.positions import plain_phones
from nnhmm.graph.spelling import Spellings
from nnhmm.io.audio import Audio, read_audio
from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.kaldi.step import read_step
from nnhmm.io.text.lexicon import read_dict_dir
from nnhmm.report.markup import Html, figure, join, tag
from nnhmm.report.outcome import Outcome
from nnhmm.report.spectrogram import Tier, player, spectrogram
from nnhmm.score.error_rates import NOTHING, paired

_SHOWN = 8
_MAX_SECONDS = 15  # of an utterance, to keep the page small
_MAX_PAIRS = 300
_MAX_RATE = 16000
_MIN_RATE = 8000  # browsers play no less


def worst_utterances(outcome: Outcome, utterances: list[Utterance], feats: Path) -> Iterator[Html]:
    errors = outcome.errors
    wrong = [utt for utt in utterances if errors[utt.id].errors]
    wrong.sort(key=lambda utt: (-errors[utt.id].errors, -errors[utt.id].rate))
    tiers, shift = (
        _tiers(outcome, wrong[:_SHOWN]),
        read_frontend(feats).frame_shift * read_step(outcome.directory),
    )
    for utt in wrong[:_SHOWN]:
        count = errors[utt.id]
        title = join(
            utt.id, tag("span", f" · errors: {count.errors} of {count.words}", class_="note")
        )
        pairs = paired(outcome.references[utt.id], outcome.hypotheses.get(utt.id, ()))
        try:
            audio = _listen(utt)
        except InputError as error:
            yield figure(title, outcome.caveat, _sentences(pairs), note=f"No audio: {error}")
            continue
        excerpt = Audio(audio.samples[: _MAX_SECONDS * audio.rate], audio.rate)
        plot = spectrogram(excerpt, tiers.get(utt.id, []), shift)
        note = f"The first {_MAX_SECONDS} s." if len(excerpt.samples) < len(audio.samples) else None
        yield figure(title, outcome.caveat, _sentences(pairs), plot, player(excerpt), note=note)


def _sentences(pairs: list[tuple[str, str]]) -> Html:
    def column(said: str, heard: str, style: str | None) -> Html:
        return tag("div", tag("span", said or "–"), tag("span", heard or "–"), class_=style)

    columns = (column(a, b, None if a == b else "mistaken") for a, b in pairs[:_MAX_PAIRS])
    rest = "…" if len(pairs) > _MAX_PAIRS else None
    return tag("div", column("said", "heard", "key"), columns, rest, class_="sentences")


def _listen(utt: Utterance) -> Audio:
    if utt.audio is None:
        raise InputError("the corpus has none for this utterance")
    audio = read_audio(utt.audio, channel=utt.channel)
    if not _MIN_RATE <= audio.rate <= _MAX_RATE:
        audio = read_audio(utt.audio, rate=_MAX_RATE, channel=utt.channel)
    end = None if utt.end is None else round(utt.end * audio.rate)
    if not len(samples := audio.samples[round(utt.start * audio.rate) : end]):
        raise InputError("the segment lies outside its recording")
    return Audio(samples, audio.rate)


def _tiers(outcome: Outcome, utterances: list[Utterance]) -> dict[str, list[Tier]]:
    """Alignments of the labels that the model knows, before a corpus folds them for scoring."""
    directory = outcome.directory
    if not (hmm := Hmm.read(directory)).can_expand:
        return {}
    dictionary = read_dict_dir(directory / "graph/dict")
    spellings = Spellings.of(dictionary, hmm.phones)
    hmm = replace(hmm, phones=tuple(plain_phones(hmm.phones, dictionary)))  # to fit short spans
    answers = read_answers(sorted(directory.glob("decode_test/answers.*.txt")))
    heard = answers[f"{outcome.results['search']}.txt"]
    said = {utt.id: utt.words for utt in utterances}
    tables = (read_table(path, MATRIX) for path in directory.glob("decode_test/loglikes.*.ark"))
    shown = {utt: loglikes for table in tables for utt, loglikes in table if utt in said}
    tiers = defaultdict(list)
    for utt, loglikes in shown.items():
        scores = loglikes * np.float32(outcome.weights.acoustic_scale)
        pairs = paired(said[utt], heard.get(utt, ()))
        for side, title in enumerate(("said", "heard")):
            own = [pair for pair in pairs if pair[side] != NOTHING]
            words, mistaken = [p[side] for p in own], {i for i, (a, b) in enumerate(own) if a != b}
            known = spellings.of_word.keys() >= set(words)
            if known and (aligned := align_words(hmm, spellings, words, scores)):
                tiers[utt].append(Tier(title, aligned, mistaken))
    return tiers
