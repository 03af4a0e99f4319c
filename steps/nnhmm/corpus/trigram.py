"""What a corpus's trigram is estimated from besides the training transcripts: data/<corpus>/lm.

It stands apart from the dictionary of training, so that more text trains nothing again. Its
vocabulary owes no word to dev or test, whose unknown words are then those of new speech.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from nnhmm.corpus.corpus import Corpus, Sets
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.corpus.sources import Source
from nnhmm.corpus.spelling import Spelt
from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.text.lexicon import Dictionary, write_dict_dir
from nnhmm.language.pronouncer import Pronouncer
from nnhmm.language.sentences import read_sentences
from nnhmm.language.words import is_note

_NEW_WORDS = 100_000  # the commonest; the rest of a large text are mostly slips
_TELLING = 6  # words; a shorter sentence may be in any text


@dataclass(frozen=True)
class TrigramSources:
    dictionary: Dictionary  # of the training transcripts, the text and the user's lexicon
    text: list[tuple[str, ...]]

    @classmethod
    def gather(cls, sets: Sets, spelt: Spelt, corpus: Corpus, settings: CorpusSettings) -> Self:
        own, pronounce = spelt.dictionary.lexicon, Pronouncer(spelt.language, spelt.dictionary)
        words = {word for utt in sets["train"] for word in utt.words}.union(spelt.listed)
        text = list(_read(settings, spelt.source))
        counts = Counter(word for sentence in text for word in sentence if word not in words)
        new = [word for word, _ in counts.most_common(_NEW_WORDS)]
        lexicon = {word: own[word] for word in (*words, *new) if word in own}
        if corpus.units == "words":
            lexicon |= pronounce(word for word in new if word not in own)
        if text:
            added = sum(word in lexicon for word in new)
            corpus.decided.append(
                f"More text: {sum(map(len, text)):,} words in {len(text):,} sentences; "
                f"{added:,} new words join the vocabulary, and {len(counts) - added:,} do not"
            )
            corpus.decided += _overlap(text, sets)
        return cls(replace(spelt.dictionary, lexicon=lexicon), text)

    def write(self, folder: Path) -> None:
        write_dict_dir(folder, self.dictionary)
        write_lines(folder / "text", map(" ".join, self.text))


def _read(settings: CorpusSettings, source: Source) -> Iterator[tuple[str, ...]]:
    """In words as the transcripts have them."""
    splitter = source.pronouncer.splitter(source.vocabulary)
    for path in settings.texts:
        said = map(splitter.words, read_sentences(path, settings.encoding))
        if not (text := [s for words in said if (s := tuple(w for w in words if not is_note(w)))]):
            raise InputError(f"{path} has no words; correct the setting 'more_text'")
        yield from text


def _overlap(text: list[tuple[str, ...]], sets: Sets) -> Iterator[str]:
    """Such as the book that was read aloud. Taking them out would let dev and test have a say."""
    for name in ("dev", "test"):
        runs = {utt.id: _middle(utt.words) for utt in sets[name] if len(utt.words) >= _TELLING}
        wanted = set(runs.values())
        found = wanted.intersection(
            words[at : at + _TELLING] for words in text for at in range(len(words) - _TELLING + 1)
        )
        if count := sum(run in found for run in runs.values()):
            yield (
                f"Beware: that text quotes {count} of the {len(sets[name])} utterances of {name}, "
                "which makes their error rate too low"
            )


def _middle(words: tuple[str, ...]) -> tuple[str, ...]:
    return words[(len(words) - _TELLING) // 2 :][:_TELLING]
