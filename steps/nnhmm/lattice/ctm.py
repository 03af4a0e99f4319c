"""The best words of a lattice, with their times and confidences."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from nnhmm.errors import InputError
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.io.kaldi.transition_model import TransitionModel
from nnhmm.io.text import read_lines
from nnhmm.lattice.paths import best_path
from nnhmm.lattice.placing import Place
from nnhmm.lattice.posteriors import Posteriors

AlignLexicon = dict[int, list[tuple[int, ...]]]  # each word's phone ids; word 0 is optional silence


class TimedWord(NamedTuple):
    word: int
    start: int  # the first frame
    end: int  # the frame after the last
    confidence: float  # the posterior probability of this word in this place


def read_align_lexicon(path: Path) -> AlignLexicon:
    """Read a graph directory's phones/align_lexicon.int."""
    lexicon: AlignLexicon = {}
    for number, line in read_lines(path):
        fields = line.split()
        if len(fields) < 2 or not all(field.isdecimal() for field in fields):
            raise InputError(
                f"{path}:{number}: found {line[:60]!r}, expected the ids 'word word phones...'; "
                "give the graph directory's phones/align_lexicon.int"
            )
        lexicon.setdefault(int(fields[0]), []).append(tuple(map(int, fields[2:])))
    return lexicon


def timed_words(
    lattice: Lattice,
    model: TransitionModel,
    lexicon: AlignLexicon,
    *,
    acoustic_scale: float,
    word_penalty: float = 0.0,
) -> list[TimedWord]:
    """The words of the best path. A graph's labels do not mark their borders; their phones do."""
    best = best_path(lattice, acoustic_scale=acoustic_scale, word_penalty=word_penalty)
    segments = model.phone_segments(best.tids)
    frame = [*(start for _, start, _ in segments), len(best.tids)]
    spans = word_spans(best.words, tuple(phone for phone, _, _ in segments), lexicon)
    posteriors = Posteriors(lattice, acoustic_scale=acoustic_scale, word_penalty=word_penalty)
    confidences = posteriors.confidences(best.words, [frame[begin] for begin, _ in spans])
    return [
        TimedWord(word, frame[begin], frame[end], float(confidence))
        for word, (begin, end), confidence in zip(best.words, spans, confidences, strict=True)
    ]


def ctm_lines(
    place: Place,
    words: Sequence[TimedWord],
    symbols: Mapping[int, str],
    frame_shift: float,
    confidence_digits: int = 2,
) -> Iterator[str]:
    """Name, channel, start and duration in seconds, word (else its id), confidence."""
    digits = 2 if all(round(time, 2) == time for time in (frame_shift, place.start)) else 3
    for word, start, end, confidence in words:
        times = place.start + start * frame_shift, (end - start) * frame_shift
        yield (
            f"{place.name} {place.channel} {times[0]:.{digits}f} {times[1]:.{digits}f} "
            f"{symbols.get(word, word)} {confidence:.{confidence_digits}f}"
        )


def word_spans(
    words: Sequence[int], phones: tuple[int, ...], lexicon: AlignLexicon
) -> list[tuple[int, int]]:
    """Each word's first phone and the one after its last.

    A partial path may stop within a word, or after phones whose word it has not named yet.
    """
    whole = (len(words), len(phones))
    came_from = {(0, 0): (0, 0)}  # a place is (words done, phones done)
    stack, cut_short = [(0, 0)], []
    while stack and whole not in came_from:
        done, at = place = stack.pop()
        steps = [(done, silence) for silence in lexicon.get(0, ())]
        if done < len(words):
            steps += [(done + 1, spelling) for spelling in lexicon.get(words[done], ())]
        else:
            cut_short.append(place)
        for after, spelling in steps:
            heard, onward = phones[at : at + len(spelling)], (after, at + len(spelling))
            if heard == spelling and onward not in came_from:
                came_from[onward] = place
                stack.append(onward)
            elif after > done and heard != spelling and heard == spelling[: len(heard)]:
                cut_short.append(place)
    if whole not in came_from and not cut_short:
        raise InputError(
            f"the phones of word {words[max(came_from)[0]]} are not those of the lexicon; use the "
            "model and the align_lexicon.int that the graph was built with"
        )
    done, at = place = whole if whole in came_from else max(cut_short)
    end = len(phones)
    spans = [(end if i > done else at, end) for i in reversed(range(done, len(words)))]
    while place != (0, 0):
        before = came_from[place]
        if before[0] < place[0]:
            spans.append((before[1], place[1]))
        place = before
    return spans[::-1]
