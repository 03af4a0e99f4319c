"""What training is told of an utterance: its transcript in phones, and first frame labels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nnhmm.examples.alignments import Alignments
from nnhmm.features.store import FeatureSet
from nnhmm.graph.labels import Labels
from nnhmm.graph.positions import plain_phones
from nnhmm.graph.spelling import Spellings
from nnhmm.graph.transcript import Choices, choices, ways_said
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text.lexicon import Dictionary


class Labelling:
    """Labels come from time marks, else from alignments, else from an even split.

    Alignments of tied states give the phones and the transcripts too, and nothing else counts.
    """

    def __init__(
        self,
        features: FeatureSet,
        dictionary: Dictionary,
        alignments: Alignments | None,
        phones: Sequence[str] | None,
    ) -> None:
        self._features, self._alignments = features, alignments
        self._tied = bool(alignments and alignments.tied)
        spelling = tuple(phones or ("<eps>", *dictionary.phones))
        self.phones = alignments.phones if alignments else spelling
        self._spellings = Spellings.of(dictionary, spelling)
        self._ids = ids = {phone: number for number, phone in enumerate(self.phones)}
        plain = plain_phones(self.phones, dictionary)
        self._plain = [ids.get(phone, number) for number, phone in enumerate(plain)]

    def covers(self, utt: Utterance) -> bool:
        aligned = self._alignments is None or utt.id in self._alignments.table
        if self._tied:
            return aligned
        known = all(word in self._spellings.of_word for word in utt.words)
        return bool(utt.marks or (known and aligned and (utt.words or self._spellings.silence)))

    def is_marked(self, utt: Utterance) -> bool:
        return bool(utt.marks) and not self._tied

    def transcript(self, utt: Utterance, labels: Labels) -> Choices:
        if self._tied:
            return ((tuple(labels.phones.tolist()),),)
        if utt.marks:  # they tell what was said, whatever the lexicon expects
            return ((tuple(self._ids[mark.phone] for mark in utt.marks),),)
        return choices(utt.words, self._spellings)

    def labels(self, utt: Utterance) -> Labels:
        num_frames, aligned = self._features.num_frames[utt.id], None
        if self._alignments and utt.id in self._alignments.table:
            aligned = self._alignments.labels(utt.id, num_frames, self._features.directory)
        if utt.marks and not self._tied:
            marked = Labels.from_marks(utt.marks, self._ids, num_frames)
            return marked.refined(aligned) if aligned else marked
        return self._with_positions(aligned, utt) if aligned else self._flat_start(utt, num_frames)

    def _with_positions(self, labels: Labels, utt: Utterance) -> Labels:
        """Another system's alignment may know less of word positions than our phones do."""
        if len(set(self._plain)) == len(self._plain):
            return labels
        transcript = self.transcript(utt, labels)
        ways = ways_said(transcript, tuple(labels.phones.tolist()), self._plain)
        return replace(labels, phones=np.array(sum(ways, ()), np.int32)) if ways else labels

    def _flat_start(self, utt: Utterance, num_frames: int) -> Labels:
        of_word, silence = self._spellings
        pause = [silence] if silence else []
        spoken = [phone for word in utt.words for phone in next(iter(of_word[word]))]
        frontend = self._features.frontend
        if pause and spoken and frontend.kind in ("mfcc", "plp") and frontend.static_energy:
            energy = frontend.loudness_unit * self._features[utt.id][:, 0]
            return Labels.between_pauses(spoken, silence, energy)
        return Labels.even([*pause, *spoken, *pause], num_frames)
