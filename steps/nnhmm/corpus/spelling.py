"""A corpus's transcripts in words, and a dictionary that has every one of them."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import filterfalse
from pathlib import Path

from nnhmm.corpus.corpus import Corpus, Sets
from nnhmm.corpus.dictionary import restrict
from nnhmm.corpus.guesses import Corrections
from nnhmm.corpus.info import Units
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.corpus.sources import Source, choose_source
from nnhmm.errors import InputError
from nnhmm.io.text import some
from nnhmm.io.text.lexicon import Dictionary, Lexicon, Pronunciation, joined, phones_of
from nnhmm.language.noise import noise_phone, unscored
from nnhmm.language.phones import without_rare_phones
from nnhmm.language.rules import Language
from nnhmm.language.scripts import CHARACTER
from nnhmm.language.words import Token, is_note

_CUT_UP = 1.25  # words for each written one, above which their borders are ours, not the writer's


@dataclass(frozen=True)
class Spelt:
    sets: Sets
    dictionary: Dictionary
    language: Language
    units: Units
    scoring_map: dict[str, str]
    guesses: Lexicon  # commonest first
    source: Source
    listed: Collection[str]  # the words that the dictionary has whether or not anyone says them


def spell(sets: Sets, corpus: Corpus, settings: CorpusSettings, output: Path) -> Spelt:
    """What is decided on the way goes to the summary."""
    source = choose_source(sets, corpus, settings)
    corrections, noise = Corrections(output, settings.encoding), noise_phone(source.dictionary)
    if source.given:
        corrections.check({*source.dictionary.phones, noise})
    corrected = _in_spelling(corrections, source, corpus)
    written, sets = sets, _in_words(sets, source, corrected, corpus)

    counts = _counts(sets)
    new = [word for word in counts if word not in source.dictionary.lexicon]
    if corpus.graph and source.given:  # which has its words already, and alignments to train on
        corpus.decided += _listed("Not in the graph:", new, counts)
        new = []
    found = _pronounced(new, source, _counts(sets, "train"), corpus)
    unspelt = {word: [Pronunciation((noise,))] for word in new if word not in found}
    added = found | unspelt | corrected
    if strays := phones_of(corrected) - phones_of(found) - {*source.dictionary.phones, noise}:
        corpus.decided.append(f"Phones that only the corrections have: {' '.join(sorted(strays))}")
    guesses = {w: added[w] for w in new if w not in corrected and source.is_guess(w)}
    _require_words(sets, unspelt.keys() - corrected.keys(), corpus)
    corpus.decided += _about(guesses, unspelt, counts, source, corrections.path)

    dictionary = _completed(source.dictionary, added, noise, _counts(sets, "train", "dev"))
    if (settings.grammar or corpus.grammar) == "isolated":
        sets, dictionary = _as_single_words(written, sets, dictionary)
    if spoken_only := not source.given or (corpus.spoken_words_only and not settings.lexicon):
        dictionary = restrict(dictionary, {*_counts(sets), *source.grammar_words, *corrected})
    language = replace(source.language, noise=noise if noise in dictionary.phones else None)
    scoring_map = corpus.scoring_map | dict.fromkeys(unscored(dictionary, counts), "")
    units, listed = _units(written, sets, corpus), () if spoken_only else source.dictionary.lexicon
    return Spelt(sets, dictionary, language, units, scoring_map, guesses, source, listed)


def _counts(sets: Sets, *names: str) -> Counter[str]:
    """The words of some sets, or else of all, commonest first."""
    counts = Counter(word for name in names or sets for utt in sets[name] for word in utt.words)
    return Counter(dict(sorted(counts.items(), key=lambda item: (-item[1], item[0]))))


def _in_spelling(corrections: Corrections, source: Source, corpus: Corpus) -> Lexicon:
    splitter = source.pronouncer.splitter(source.vocabulary)
    corrected = {splitter.spelling(word): ways for word, ways in corrections.lexicon().items()}
    if corrected:
        corpus.decided.append(f"Corrected in {corrections.path}: {some(list(corrected))}")
    return corrected


def _in_words(sets: Sets, source: Source, corrected: Lexicon, corpus: Corpus) -> Sets:
    splitter = source.pronouncer.splitter({*source.vocabulary, *corrected})
    numbers: dict[Token, None] = {}

    def words(written: tuple[str, ...]) -> tuple[str, ...]:
        if phrase := source.phrases.get(written):
            return (phrase,)
        if all(word in source.dictionary.lexicon for word in written):
            return written
        tokens = splitter(" ".join(written))
        numbers.update((token, None) for token in tokens if token.is_number)
        return tuple(word for token in tokens for word in token.words)

    sets = {name: [replace(u, words=words(u.words)) for u in utts] for name, utts in sets.items()}
    if numbers:
        said = [f"{token.text} as '{' '.join(token.words)}'" for token in numbers]
        corpus.decided.append(
            f"Numbers are read in the language {source.language.code}: {some(said, 3)}"
        )
    return sets


def _pronounced(words: list[str], source: Source, trained: Counter[str], corpus: Corpus) -> Lexicon:
    """These words, and those of the grammar that need no guess."""
    pronounce = source.pronouncer
    found = pronounce(sorted(source.grammar_words), learn=False) | pronounce(words)
    if source.language.source in ("espeak", "letters"):
        found, gone = without_rare_phones(found, trained)
        if gone:
            changes = [
                f"{phone} by {' '.join(other) or 'nothing'}" for phone, other in gone.items()
            ]
            corpus.decided.append(
                f"Replaced {len(gone)} phones that are too rare to learn: {some(changes)}"
            )
    return found


def _completed(base: Dictionary, new: Lexicon, noise: str, trained: Counter[str]) -> Dictionary:
    """Spoken noise gets a phone only if training meets it."""
    noisy = {word for word, ways in new.items() if any(noise in way.phones for way in ways)}
    needed = not noisy.isdisjoint(trained)
    if not needed and noise not in base.phones:
        new = {word: ways for word, ways in new.items() if word not in noisy}
    return replace(
        base,
        lexicon=base.lexicon | new,
        phones=tuple(sorted({*base.phones, *phones_of(new)})),
        silence_phones=tuple(dict.fromkeys([*base.silence_phones, *[noise] * needed])),
    )


def _as_single_words(written: Sets, sets: Sets, dictionary: Dictionary) -> tuple[Sets, Dictionary]:
    """For a grammar of one word: 21 becomes twenty_one, and 打开 stays whole."""
    lexicon, single = dict(dictionary.lexicon), {}
    for name, utterances in sets.items():
        single[name] = list(utterances)
        for place, (raw, utt) in enumerate(zip(written[name], utterances, strict=True)):
            spelt = all(word in lexicon and not is_note(word) for word in utt.words)
            if len(raw.words) == 1 < len(utt.words) and spelt:
                word = ("" if all(map(CHARACTER.match, utt.words)) else "_").join(utt.words)
                lexicon.setdefault(word, joined(lexicon[part] for part in utt.words))
                single[name][place] = replace(utt, words=(word,))
    return single, replace(dictionary, lexicon=lexicon)


def _require_words(sets: Sets, unspelt: set[str], corpus: Corpus) -> None:
    trained = _counts(sets, "train")
    if trained and unspelt >= trained.keys() and not corpus.graph:
        raise InputError(
            f"there remain no utterances for the set 'train' with a word that can be spelt "
            f"({some(sorted(trained))}); correct the setting 'lexicon' or 'language'"
        )


def _units(written: Sets, sets: Sets, corpus: Corpus) -> Units:
    counts = _counts(sets)
    unspaced = sum(count for word, count in counts.items() if CHARACTER.match(word))
    if unspaced > counts.total() / 2 and counts.total() > _CUT_UP * _counts(written).total():
        corpus.decided.append("The script has no spaces, so errors are counted by character")
        return "characters"
    return corpus.units


def _about(
    guesses: Lexicon, unspelt: Lexicon, counts: Counter[str], source: Source, file: Path
) -> list[str]:
    """The summary's lines on the words that no lexicon has."""
    if not guesses:
        return ["No unknown words"] * (not source.given or counts.keys() <= {*source.vocabulary})
    learnt = source.language.source in ("lexicon", "cmudict")
    noise = [word for word in guesses if word in unspelt]
    digits = any(word[0].isdecimal() for word in noise) and not source.language.code
    return [
        *_listed("Guessed", [word for word in guesses if learnt and word not in unspelt], counts),
        *_listed("Notes, as unscored spoken noise:", list(filter(is_note, noise)), counts),
        *_listed("No pronunciation, so spoken noise:", list(filterfalse(is_note, noise)), counts),
        *["To have numbers read as words, set 'language'"] * digits,
        f"You may correct the pronunciations in {file}",
    ]


def _listed(title: str, words: list[str], counts: Counter[str]) -> list[str]:
    share = 100 * sum(counts[word] for word in words) / max(counts.total(), 1)
    listed = some([f"{word} ({counts[word]})" for word in words])
    number = f"{len(words)} words" if words[1:] else "1 word"
    return [f"{title} {number}, {share:.1f} % of the text: {listed}"] if words else []
