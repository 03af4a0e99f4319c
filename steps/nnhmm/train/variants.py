"""Count which pronunciation the training set has, for the words with several."""

from collections import Counter

from nnhmm.align.sentences import align_words
from nnhmm.errors import InputError
from nnhmm.examples.sets import Examples
from nnhmm.graph.positions import plain_phones
from nnhmm.graph.spelling import Spellings
from nnhmm.graph.transcript import choices, ways_said
from nnhmm.graph.variants import Counts
from nnhmm.io.text.lexicon import Dictionary
from nnhmm.models.acoustic import AcousticModel

_COUNTED_FRAMES = 5_000_000
_ALIGNED_FRAMES = 100_000  # the common words, which matter most, for a second or two of work


def count_variants(examples: Examples, dictionary: Dictionary, model: AcousticModel) -> Counts:
    """In the alignments that training started from, or after a flat start in the model's own."""
    counts: Counts = Counter()
    hmm, lexicon, flat = model.hmm, dictionary.lexicon, examples.alignments is None
    try:
        spellings, plain = (
            Spellings.of(dictionary, hmm.phones),
            plain_phones(hmm.phones, dictionary),
        )
    except InputError:  # another toolkit's tied states need not know our dictionary
        return counts
    spoken = {
        utt.id: utt.words
        for utt in examples.features.utterances
        if all(word in lexicon for word in utt.words) and any(lexicon[w][1:] for w in utt.words)
    }
    stride = int(examples.lengths.sum()) // (_ALIGNED_FRAMES if flat else _COUNTED_FRAMES) + 1
    for index in range(0, len(examples) if spoken else 0, stride):
        example = examples[index]
        if (words := spoken.get(example.utt)) is None:
            continue
        phones = example.labels.phones.tolist()
        if flat and not example.marked:
            aligned = align_words(hmm, spellings, words, model.loglikes(example.feats))
            phones = [hmm.phone_ids[span.label] for span in aligned.phones] if aligned else []
        if ways := ways_said(choices(words, spellings), tuple(phones)):
            for word, way in zip(words, ways[1::2] if spellings.silence else ways, strict=True):
                if lexicon[word][1:]:
                    counts[word, tuple(plain[phone] for phone in way)] += 1
    return counts
