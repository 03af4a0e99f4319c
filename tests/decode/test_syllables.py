import json
from types import SimpleNamespace

import numpy as np
import pytest

from nnhmm.decode.corpus_searches import CorpusSearcher
from nnhmm.decode.searches import Evidence
from nnhmm.decode.settings import Decoding
from nnhmm.decode.syllables import Candidates
from nnhmm.decode.weights import SyllableWeights, Weights
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.spelling import Spellings
from nnhmm.score.tuning import tune_syllables
from nnhmm.search.beam.decoder import BeamOptions, Decoder
from nnhmm.search.graph import SearchGraph
from small import small_hmm

HMM = small_hmm(4, min_states=1, max_states=1)  # b and c are consonants, a and d vowels
GRAPH = DecodingGraph.compile(
    HMM, Spellings({"a": {(1,): 0}, "ba": {(2, 1): 0}, "cd": {(3, 4): 0}}, 0), "isolated"
)
INFO = SimpleNamespace(
    initials=("b", "c"), grammar="isolated", units="words", scoring_map={}, repeats=True
)
# Two frames of consonant, in which c leads b by 2, and five of vowel, in which a leads d by 1.
LOGLIKES = np.float32([[-9, -2, 0, -9]] * 2 + [[0, -9, -9, -1]] * 5)


def lattice_of(loglikes):
    options = BeamOptions(beam=50, lattice_beam=50, acoustic_scale=1)
    return Decoder(SearchGraph(GRAPH.fst, HMM.transitions.pdf), options).lattice(loglikes)


def answers(search, loglikes, info=INFO, syllable=None, **extras):
    settings, weights = Decoding(("viterbi", search)), Weights(1.0, syllable=syllable)
    searcher = CorpusSearcher(HMM, GRAPH, info, settings, weights, **extras)
    utterance = SimpleNamespace(word_list=None, marks=search == "frames")
    found = searcher.answers(utterance, Evidence("it", loglikes, lambda: lattice_of(loglikes)))
    return {name: labels for name, labels in found.items() if name.startswith(search)}


@pytest.mark.parametrize(
    ("weights", "choices"),
    [
        (SyllableWeights(), ["ba", "cd", "a"]),  # -4, -5, -18
        (SyllableWeights(consonant=1.5), ["cd", "ba", "a"]),  # -5, -6, -18
        (SyllableWeights(transition=2, transition_frames=2), ["cd", "ba", "a"]),  # -7, -8, -18
        (SyllableWeights(transition=2, transition_frames=10), ["ba", "cd", "a"]),  # -12, -15, -18
        (SyllableWeights(transition=3, transition_frames=10), ["ba", "a", "cd"]),  # -16, -18, -20
    ],
)
def test_weighted_scores_worked_by_hand(weights, choices):
    offsets = np.float32([[30], [-7], [2], [0], [11], [5], [-40]])  # they cannot matter
    found = answers("syllables", LOGLIKES + offsets, syllable=weights)
    assert found == {"syllables.txt": choices[:1], "syllables.choices": choices}


def test_without_initials_the_best_path_answers():
    info = SimpleNamespace(initials=(), grammar="isolated")
    found = answers("syllables", LOGLIKES, info, syllable=SyllableWeights(consonant=3))
    assert found["syllables.txt"] == ["ba"]


def test_tuning_leaves_the_plain_score_only_for_a_gain():
    candidates = Candidates.of(lattice_of(LOGLIKES), LOGLIKES, HMM, INFO.initials, 1.0)
    assert tune_syllables([(candidates, ["unheard"])], GRAPH.words, INFO) == SyllableWeights()
    weights = tune_syllables([(candidates, ["cd"])], GRAPH.words, INFO)
    assert candidates.ranked(weights)[0] == (GRAPH.words.index("cd"),)


def test_the_weights_are_read_from_either_place(tmp_path):
    old, new = (Weights(0.5, syllable=SyllableWeights(consonant)) for consonant in (2.0, 3.0))
    (tmp_path / "weights.json").write_text('{"acoustic_scale": 0.5}')
    (tmp_path / "syllable_weights.json").write_text('{"consonant": 2}')
    assert Weights.read(tmp_path) == old
    (tmp_path / "weights.json").write_text(json.dumps(new.stored()))
    assert Weights.read(tmp_path) == new


def test_frames_are_classified_with_their_priors():
    log_priors = np.log([0.1, 0.75, 0.05, 0.1])  # b over c: ln 15 = 2.7, which outweighs 2
    assert answers("frames", LOGLIKES)["frames.frames"] == [*"ccaaaaa"]
    assert answers("frames", LOGLIKES, log_priors=log_priors)["frames.frames"] == [*"bbaaaaa"]
