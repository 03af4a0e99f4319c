"""The figures of results.json, from the answers of every search."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from nnhmm.corpus.info import CorpusInfo
from nnhmm.decode.answers import CHOICES
from nnhmm.decode.error_rates import Errors, characters, count_errors, scored, summarise, total
from nnhmm.graph.labels import Labels
from nnhmm.io.datadir import Utterance

Answer = Mapping[str, Sequence[str]]  # labels by utterance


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
) -> dict[str, dict[str, Any]]:
    """The figures of one set by search, from the answers by name. Rates are in percent."""
    by_search: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, answer in sorted(answers.items(), reverse=True):
        search, kind = Path(name).stem, Path(name).suffix
        if kind == ".txt":
            by_search[search] |= _error_rates(utterances, answer, info)
            by_search[search] |= _character_errors(utterances, answer, info)
        elif kind == ".choices":
            by_search[search]["right_in_first"] = _right_in_first(utterances, answer, info)
        else:
            rate = _labels_right(utterances, answer, info, num_frames, per_frame=kind == ".frames")
            by_search[search][f"{kind[1:]}_right"] = rate
    return dict(by_search)


def _error_rates(
    utterances: Sequence[Utterance], answer: Answer, info: CorpusInfo
) -> dict[str, Any]:
    counts = errors_by_utterance(utterances, answer, info)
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


def _right_in_first(
    utterances: Sequence[Utterance], answer: Answer, info: CorpusInfo
) -> list[float]:
    """How often the word is among the first 1, 2, ... choices."""
    right = np.zeros(CHOICES)
    for utt in utterances:
        hits = [scored([word], info) == scored(utt.words, info) for word in answer.get(utt.id, ())]
        right[hits.index(True) if any(hits) else CHOICES :] += 1
    return (100 * right / len(utterances)).round(2).tolist()


def _labels_right(
    utterances: Sequence[Utterance],
    answer: Answer,
    info: CorpusInfo,
    num_frames: Mapping[str, int],
    *,
    per_frame: bool,
) -> float:
    """The share of frames, or of segments, that got the phone of their time mark."""
    right = count = 0
    for utt in utterances:
        if not utt.marks or utt.id not in num_frames:
            continue
        names = sorted({mark.phone for mark in utt.marks})
        labels = Labels.from_marks(
            utt.marks, {p: i for i, p in enumerate(names)}, num_frames[utt.id]
        )
        wanted = [names[i] for i in (labels.frame_phones if per_frame else labels.phones)]
        for truth, found in zip(wanted, answer.get(utt.id) or [""] * len(wanted), strict=False):
            if scored([truth], info):
                count += 1
                right += scored([truth], info) == scored([found], info)
    return round(100 * right / max(count, 1), 2)
