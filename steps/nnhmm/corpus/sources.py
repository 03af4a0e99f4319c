"""Where a corpus's pronunciations come from: its lexicon, CMUdict, eSpeak NG or the letters."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from nnhmm.corpus.corpus import Corpus, Sets
from nnhmm.corpus.dictionary import read_dictionary, word_dictionary
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.errors import InputError
from nnhmm.io.text.arpa import read_arpa
from nnhmm.io.text.lexicon import Dictionary
from nnhmm.language.cmudict import cmudict, english_share
from nnhmm.language.espeak import voice_of
from nnhmm.language.pronouncer import Pronouncer, language_of
from nnhmm.language.rules import Language
from nnhmm.language.scripts import has_dotless_i
from nnhmm.language.words import Splitter

Written = tuple[str, ...]  # a transcript, cut at its spaces

_ENGLISH = 0.85  # of the running words are in CMUdict; other languages in Latin letters have less
_SAMPLE = 2000  # transcripts that tell the language


@dataclass(frozen=True)
class Source:
    language: Language
    dictionary: Dictionary  # with no words, unless the user or the corpus gives one
    vocabulary: Collection[str]  # in whose spelling the transcripts are to be
    grammar_words: Collection[str] = ()  # to be pronounced, though nobody may say them
    phrases: dict[Written, str] = field(default_factory=dict)  # the lexicon has them as one word

    @property
    def given(self) -> bool:
        return bool(self.dictionary.lexicon)

    @property
    def pronouncer(self) -> Pronouncer:
        return Pronouncer(self.language, self.dictionary)

    def is_guess(self, word: str) -> bool:
        """Of a word that the dictionary lacks: whether the user should get to see its phones."""
        return self.given or self.language.source != "cmudict" or word.lower() not in cmudict()


def choose_source(sets: Sets, corpus: Corpus, settings: CorpusSettings) -> Source:
    """As the settings say, else the corpus's lexicon, else CMUdict for English, else letters."""
    if corpus.units != "words" and (settings.language or settings.named_lexicon):
        raise InputError(
            f"{corpus.title} recognises {corpus.units}; remove 'lexicon' and 'language'"
        )
    if settings.lexicon and corpus.units == "phones":
        raise InputError(f"{corpus.title} recognises phones; remove the setting 'lexicon'")
    transcripts = [utt.words for utterances in sets.values() for utt in utterances]
    sample = [" ".join(words) for words in transcripts[:: len(transcripts) // _SAMPLE + 1]]
    code, named = settings.language, settings.named_lexicon
    if corpus.english and not (code or settings.lexicon):
        named = "cmudict"
    share = _english_share(sample) if corpus.units == "words" and not code else 0.0
    if not code and (share >= _ENGLISH or named == "cmudict"):
        code = "en"
    language = Language(code, dotless_i=has_dotless_i(code, sample))

    if settings.lexicon and not named:
        corpus.decided.append(f"Pronunciations from {settings.lexicon}")
        dictionary = read_dictionary(settings.lexicon, settings.encoding)
        return _given(dictionary, language, set(transcripts), corpus, settings)
    if corpus.dictionary and not named:
        return _given(corpus.dictionary, language, set(transcripts), corpus, settings)

    if named:
        source, said = named, "the letters" if named == "letters" else "CMUdict, for English"
    elif settings.language:
        source, said = "espeak", f"eSpeak NG, voice {voice_of(settings.language)}"
    else:
        source, said = ("cmudict", "CMUdict") if code else ("letters", "the letters")
        said += (
            f", since {share:.0%} of the words look English; "
            f"the setting 'language' gives {'another language' if code else 'those of eSpeak NG'}"
        )
    corpus.decided.append(f"Pronunciations from {said}")
    listed = _grammar_words(settings)
    vocabulary = set(listed)
    if source == "cmudict":
        vocabulary |= cmudict().keys() - {word.lower() for word in listed}
    return Source(replace(language, source=source), word_dictionary({}), vocabulary, listed)


def _english_share(texts: list[str]) -> float:
    split = Splitter(())
    return english_share(word for text in texts for word in split.words(text) if word[0].isalpha())


def _grammar_words(settings: CorpusSettings) -> Collection[str]:
    if not settings.arpa:
        return ()
    return {word for (word,) in read_arpa(settings.arpa, encoding=settings.encoding, orders=1)[0]}


def _given(
    dictionary: Dictionary,
    language: Language,
    transcripts: set[Written],
    corpus: Corpus,
    settings: CorpusSettings,
) -> Source:
    """A phrase of the lexicon is kept only for a whole transcript that its words cannot serve."""
    lexicon = {word: ways for word, ways in dictionary.lexicon.items() if " " not in word}
    phrases = {}
    if len(lexicon) < len(dictionary.lexicon):
        known = Splitter(dictionary.lexicon, dotless_i=language.dotless_i)
        isolated = (settings.grammar or corpus.grammar) == "isolated"
        for written in sorted(written for written in transcripts if written[1:]):
            phrase = known.find_whole(" ".join(written))
            if phrase and (isolated or not all(map(known.find_whole, written))):
                phrases[written] = phrase.replace(" ", "_")
                lexicon[phrases[written]] = dictionary.lexicon[phrase]
        corpus.decided.append(
            f"Passed over {len(dictionary.lexicon) - len(lexicon)} phrases of the lexicon"
        )
    dictionary = replace(dictionary, lexicon=lexicon)
    if corpus.units == "words":
        language = language_of(dictionary, language)
    return Source(language, dictionary, lexicon, phrases=phrases)
