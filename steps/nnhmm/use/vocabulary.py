"""New text for a finished model: its words, and their pronunciations in the model's phones."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from nnhmm.corpus.info import CorpusInfo
from nnhmm.errors import InputError
from nnhmm.graph.spelling import with_pause
from nnhmm.io.text import composed, some
from nnhmm.io.text.arpa import read_arpa
from nnhmm.io.text.lexicon import Dictionary, Lexicon, Pronunciation, joined, read_lexicon
from nnhmm.language.noise import noise_phone, without_noise
from nnhmm.language.pinyin import parse_syllable
from nnhmm.language.pronouncer import Pronouncer, language_of
from nnhmm.language.rules import Language
from nnhmm.language.words import Token

log = logging.getLogger(__name__)


class Pronounced(NamedTuple):
    tokens: list[list[Token]]  # of each text, as the user spelt them
    lexicon: Lexicon  # has every word of the tokens
    new: set[str]  # those that no lexicon has
    unspelt: set[str]  # of the new ones, those that are spoken noise, or silence for want of it


def pronounce(
    texts: Sequence[str],
    trained: Dictionary,
    info: CorpusInfo,
    given: Lexicon | None = None,
    *,
    learn: bool = True,
) -> Pronounced:
    """Treat texts as the model's transcripts were treated. `trained` and `info` are its graph's.

    A word is looked up in `given`, then in the model's dictionary, and else gets what the source
    of that dictionary gives it. Without `learn`, no model of spelling is learnt for it.
    """
    given, own = given or {}, trained.lexicon
    language = _language(trained, info)
    pronouncer = Pronouncer(language, trained)
    written = {word for text in texts for word in composed(text).split()}
    if info.units == "syllables":
        own = _pinyin(written, trained) | own
    elif _spells_words(written, trained, info):
        own = {}
    first, split = pronouncer.splitter(given), pronouncer.splitter(own | given)
    tokens = list(map(split, texts))
    words = sorted({word for text in tokens for token in text for word in token.words})
    lexicon = {word: own[word] for word in words if word in own}
    lexicon |= {word: given[found] for word in words if (found := first.find(word))}
    new = [word for word in words if word not in lexicon]
    if info.units in ("words", "characters") or language.source == "cmudict":
        lexicon |= pronouncer(new, learn=learn)
    unspelt = {word for word in new if word not in lexicon}
    fillers = (noise_phone(trained), trained.optional_silence, *trained.silence_phones)
    filler = next((phone for phone in fillers if phone in trained.phones), trained.phones[0])
    lexicon |= {word: [Pronunciation((filler,))] for word in unspelt}
    return Pronounced(tokens, lexicon, set(new), unspelt)


def new_dictionary(
    trained: Dictionary,
    info: CorpusInfo,
    words: Iterable[str] | None,
    lexicon: Path | None,
    arpa: Path | None,
) -> Dictionary:
    """The vocabulary of `words`, or else of the ARPA model, the lexicon or the model.

    Each entry is one word in the user's spelling; a phrase is joined by underscores.
    """
    given = read_lexicon(lexicon) if lexicon else {}
    if words is not None:
        entries = [" ".join(parts) for entry in words if (parts := composed(entry).split())]
    elif arpa:
        entries = [word for (word,) in read_arpa(arpa, orders=1)[0] if word not in ("<s>", "</s>")]
    elif lexicon:
        entries = list(given)
    else:
        return without_noise(trained, info.language.noise)
    found = {entry: given[entry] for entry in entries if entry in given}
    rest = [entry for entry in entries if entry not in given]
    said = pronounce(rest, trained, info, given, learn=words is not None)
    for entry, tokens in zip(rest, said.tokens, strict=True):
        parts = [word for token in tokens for word in token.words]
        if parts and said.unspelt.isdisjoint(parts):
            found[entry] = joined(said.lexicon[part] for part in parts)
    if words is not None:
        _report([entry for entry in entries if entry not in found], said, trained)
    if _spells_words({word for entry in entries for word in entry.split()}, trained, info):
        trained = with_pause(trained)
    trained = replace(trained, lexicon={e.replace(" ", "_"): ways for e, ways in found.items()})
    return trained if words is not None else without_noise(trained, info.language.noise)


def _report(failed: list[str], said: Pronounced, trained: Dictionary) -> None:
    if failed:
        raise InputError(
            f"no pronunciation for {some([repr(entry) for entry in failed], 10)}; give a lexicon "
            f"that spells them with the model's phones: {' '.join(trained.phones)}"
        )
    if new := [f"{word} ({' '.join(said.lexicon[word][0].phones)})" for word in sorted(said.new)]:
        log.info("New to the model: %s", some(new, 10))


def _language(trained: Dictionary, info: CorpusInfo) -> Language:
    """A recogniser of TIMIT's phones says English words; one of other phones says none."""
    if info.units != "phones":
        return language_of(trained, info.language)
    return Language("en", "cmudict") if "iy" in trained.phones else Language()


def _spells_words(written: set[str], trained: Dictionary, info: CorpusInfo) -> bool:
    """The words of a phone recogniser are phones, and its "y" is not the English word."""
    return info.units == "phones" and not written <= trained.lexicon.keys()


def _pinyin(words: Iterable[str], trained: Dictionary) -> Lexicon:
    """An initial and a final, with its tone if the model has tones."""
    lexicon, known = {}, set(trained.phones)
    for word in words:
        if syllable := parse_syllable(word):
            toned = f"{syllable.final}{syllable.tone}"
            final = toned if toned in known else syllable.final
            if known.issuperset(phones := tuple(filter(None, (syllable.initial, final)))):
                lexicon[word] = [Pronunciation(phones)]
    return lexicon
