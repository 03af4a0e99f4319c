"""What preparation says at its end."""

import logging
from collections.abc import Iterator

from nnhmm.corpus.corpus import ONE_SPEAKER, Corpus, Sets
from nnhmm.corpus.info import CorpusInfo
from nnhmm.io.kaldi.datadir import out_of_order
from nnhmm.io.text import some
from nnhmm.io.text.lexicon import Dictionary, phones_of
from nnhmm.language.words import is_note

log = logging.getLogger(__name__)


def log_summary(
    info: CorpusInfo,
    sets: Sets,
    dictionary: Dictionary,
    corpus: Corpus,
) -> None:
    sizes = f"{len(dictionary.lexicon)} words, {len(dictionary.phones)} phones"
    sound = "given features" if info.features == "given" else f"{info.sample_rate} Hz"
    search = f"graph {info.graph}" if info.graph else f"grammar {info.grammar}"
    log.info("%s: %s, %s, %s", info.title, sizes, sound, search)
    log.info("  set    speakers  utterances   hours")
    for name, utterances in sets.items():
        speakers = len({utt.speaker for utt in utterances})
        log.info("  %-5s %9d %11d %7.2f", name, speakers, len(utterances), info.hours[name])
    for line in (*corpus.decided, *_on_speakers(sets)):
        log.info("  %s", line)
    for reason, names in corpus.left_out.items():
        if names:
            log.info("  Left out %d, %s: %s", len(names), reason, some(names))

    trained = {w: dictionary.lexicon.get(w, []) for utt in sets["train"] for w in utt.words}
    if untrained := set(dictionary.phones) - phones_of(trained) - {dictionary.optional_silence}:
        log.warning("Phones that training never meets: %s", some(sorted(untrained), 20))
    longer = [utt.id for utt in sets["test"] if sum(not is_note(w) for w in utt.words) > 1]
    if longer and info.grammar == "isolated":
        log.warning("The grammar allows one word, but more are spoken in %s", some(longer))
    if info.caveat:
        log.warning(info.caveat)


def _on_speakers(sets: Sets) -> Iterator[str]:
    """Where the speakers that are written are not those of the corpus."""
    utterances = [utt for own in sets.values() for utt in own]
    if all(utt.speaker == utt.id for utt in utterances):
        yield "Speakers: none is named, so each utterance is its own"
    elif unnamed := sum(utt.speaker == ONE_SPEAKER for utt in utterances):
        yield f"Speakers: none is named for {unnamed} utterances, which count as one speaker's"
    pairs = {name: out_of_order(sorted(own, key=lambda u: u.id)) for name, own in sets.items()}
    if names := [name for name, pair in pairs.items() if pair]:
        yield (
            f"Speakers: {' and '.join(pairs[names[0]])} do not sort as their speakers do, so for "
            f"Kaldi each utterance of {', '.join(names)} is its own; utt2speaker has the true ones"
        )
