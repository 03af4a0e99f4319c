"""The figures of results.json, from the answers of every search."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import repeat
from pathlib import Path
from statistics import fmean
from typing import Any

from nnhmm.corpus.info import CorpusInfo
from nnhmm.decode.answers import CHOICES
from nnhmm.graph.labels import Labels
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.score.error_rates import Errors, characters, count_errors, scored, summarise, total

Answer = Mapping[str, Sequence[str]]  # labels by utterance
Tally = list[tuple[int, int]]  # for each utterance, what a figure counts and among how many


def errors_by_utterance(
    utterances: Sequence[Utterance], hypotheses: Answer, info: CorpusInfo
) -> list[Errors]:
    """An utterance without a hypothesis counts as deletions."""
    return [
        count_errors(scored(utt.words, info), scored(hypotheses.get(utt.id, ()), info))
        for utt in utterances
    ]


def figures(
    utterances: Sequence[Utterance],
    answers: Mapping[str, Answer],
    info: CorpusInfo,
    num_frames: Mapping[str, int],
) -> tuple[dict[str, dict[str, Any]], dict[str, Tally]]:
    """The figures of one set by search, in percent, and the tallies of such as viterbi.wer."""
    by_search: dict[str, dict[str, Any]] = defaultdict(dict)
    tallies: dict[str, Tally] = {}
    for name, answer in sorted(answers.items(), reverse=True):
        search, kind = Path(name).stem, Path(name).suffix
        if kind == ".txt":
            counts = errors_by_utterance(utterances, answer, info)
            tallies[f"{search}.wer"] = [(count.errors, count.words) for count in counts]
            by_search[search] |= _error_rates(utterances, counts)
            by_search[search] |= _character_errors(utterances, answer, info)
        elif kind == ".choices":
            ranks = [_rank(utt, answer.get(utt.id, ()), info) for utt in utterances]
            right = [[(int(rank <= n), 1) for rank in ranks] for n in range(CHOICES)]
            tallies |= {f"{search}.right_in_first.{n}": own for n, own in enumerate(right)}
            by_search[search]["right_in_first"] = list(map(_percent, right))
        else:
            figure, per_frame = f"{kind[1:]}_right", kind == ".frames"
            tallies[f"{search}.{figure}"] = tally = [
                labels_right(u, answer.get(u.id), info, num_frames[u.id], per_frame=per_frame)
                for u in utterances
                if u.id in num_frames
            ]
            by_search[search][figure] = _percent(tally)
    return dict(by_search), tallies


def labels_right(
    utt: Utterance, found: Sequence[str] | None, info: CorpusInfo, frames: int, *, per_frame: bool
) -> tuple[int, int]:
    """How many frames, or segments, got the phone of their time mark, and of how many."""
    if not utt.marks:
        return 0, 0
    names = sorted({mark.phone for mark in utt.marks})
    labels = Labels.from_marks(utt.marks, {p: i for i, p in enumerate(names)}, frames)
    wanted = [names[i] for i in (labels.frame_phones if per_frame else labels.phones).tolist()]
    right = count = 0
    for (truth, own), n in Counter(zip(wanted, found or repeat(""), strict=False)).items():
        if scored([truth], info):
            count += n
            right += n * (scored([truth], info) == scored([own], info))
    return right, count


def _error_rates(utterances: Sequence[Utterance], counts: list[Errors]) -> dict[str, Any]:
    by_list = defaultdict(list)
    for utt, count in zip(utterances, counts, strict=True):
        if utt.word_list:
            by_list[utt.word_list].append(count)
    if not by_list:
        return summarise(counts)
    rates = {name: total(members).rate for name, members in sorted(by_list.items())}
    return summarise(counts) | {
        "mean_over_lists": round(fmean(rates.values()), 2),
        "lists": {name: round(rate, 2) for name, rate in rates.items()},
    }


def _character_errors(
    utterances: Sequence[Utterance], answer: Answer, info: CorpusInfo
) -> dict[str, Any]:
    pairs = ((utt.words, answer.get(utt.id, ())) for utt in utterances)
    whole = total(
        count_errors(*(characters(scored(labels, info), info) for labels in pair)) for pair in pairs
    )
    return {
        "cer": round(whole.rate, 2),
        "character_errors": whole.errors,
        "characters": whole.words,
    }


def _rank(utt: Utterance, choices: Sequence[str], info: CorpusInfo) -> int:
    """Of the right word, from 0."""
    hits = [scored([word], info) == scored(utt.words, info) for word in choices]
    return hits.index(True) if any(hits) else CHOICES


def _percent(tally: Tally) -> float:
    return round(100 * sum(part for part, _ in tally) / max(sum(n for _, n in tally), 1), 2)
