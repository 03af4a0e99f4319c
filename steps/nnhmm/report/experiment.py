"""The page about one experiment."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from nnhmm.corpus.info import CorpusInfo, read_info
from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import Utterance, read_data_dir
from nnhmm.report.doubtful import doubtful_transcripts
from nnhmm.report.markup import Html, badge, figure, page, table, tag
from nnhmm.report.outcome import Outcome
from nnhmm.report.plots import RateAxis, confusion_matrix, learning_curves
from nnhmm.report.worst import worst_utterances
from nnhmm.runtime.progress import duration
from nnhmm.score.error_rates import NOTHING, paired, summarise

_INTERVALS = "Bars are 95 % confidence intervals, from resampling the utterances."
_COMMONEST = 10
_MATRIX_LABELS = 50  # more make a matrix unreadable


def experiment_page(experiment: Path, corpus: Path, feats: Path) -> str:
    """`corpus` is the prepared corpus, and `feats` the features directory of its test set."""
    outcome, info = Outcome.read(experiment), read_info(corpus)
    utterances = read_data_dir(corpus / "test")
    if outcome.references.keys() != {utt.id for utt in utterances}:
        raise InputError(f"{experiment} was not tested on {corpus / 'test'}; build its wer again")
    title = f"{outcome.system} on {info.title}"
    sets = ", ".join(
        f"{name} {count:,} ({duration(3600 * info.hours[name])})"
        for name, count in info.utterances.items()
    )
    flawless = not outcome.test["errors"]
    return page(
        title,
        tag("h1", title),
        tag("p", f"Utterances of {corpus.name}: {sets}. ", badge(info.caveat), class_="lead"),
        _headline(outcome, info),
        tag("h2", "Learning curves"),
        tag("div", _stages(outcome), class_="side-by-side"),
        tag(
            "p",
            "Each stage's own objective for a frame; lower is better. A hollow point is an epoch "
            "that did not help on dev, and was undone.",
            class_="note",
        ),
        tag("h2", "Error rates"),
        _speakers(outcome, utterances, info),
        _searches(outcome),
        _grammar(outcome, info),
        tag("h2", "Confusions"),
        tag("p", "None: the test set has no errors.") if flawless else _confusions(outcome),
        tag("h2", "The worst utterances"),
        tag("p", "None.") if flawless else worst_utterances(outcome, utterances, feats),
        doubtful_transcripts(experiment / "fit.tsv", corpus / "train", outcome.caveat),
    )


def _headline(outcome: Outcome, info: CorpusInfo) -> Html:
    test = outcome.test
    tiles = [
        (f"{test['wer']:.2f} %", f"{test['errors']:,} errors in {test['words']:,} {info.units}"),
        ("{:.2f} – {:.2f}".format(*test["interval"]), "95 % confidence interval"),
        ("{insertions} / {deletions} / {substitutions}".format(**test), "ins / del / sub"),
        (f"{outcome.results['training']['parameters']:,}", "parameters"),
        (duration(outcome.training_seconds), "in training epochs"),
    ]
    return figure(
        f"{info.units[:-1].capitalize()} error rate on the test set",
        info.caveat,
        tag("div", (tag("div", tag("b", a), tag("span", b)) for a, b in tiles), class_="tiles"),
    )


def _stages(outcome: Outcome) -> Iterator[Html]:
    for name, epochs in groupby(outcome.results["training"]["epochs"], lambda row: row["stage"]):
        yield figure(f"Stage: {name}", outcome.caveat, learning_curves(list(epochs)))


def _speakers(outcome: Outcome, utterances: list[Utterance], info: CorpusInfo) -> Html:
    counts = defaultdict(list)
    for utt in utterances:
        counts[utt.speaker].append(outcome.errors[utt.id])
    rates = {speaker: summarise(own) for speaker, own in counts.items()}
    axis = RateAxis(max(rate["interval"][1] for rate in rates.values()))
    rows = (
        (
            speaker,
            len(counts[speaker]),
            r["words"],
            r["errors"],
            f"{r['wer']:.2f}",
            axis.mark(r["wer"], r["interval"]),
        )
        for speaker, r in sorted(rates.items(), key=lambda item: -item[1]["wer"])
    )
    headings = "Speaker", "Utterances", info.units.capitalize(), "Errors", "%", axis.heading()
    body = table(headings, rows, "lrrrrw")
    return figure("By speaker, on the test set", outcome.caveat, body, note=_INTERVALS)


def _searches(outcome: Outcome) -> Html:
    results = outcome.results
    rates = {
        (name, search): rate
        for name in ("test", "dev", "train")
        for search, rate in sorted(results.get(name, {}).items())
        if "wer" in rate
    }
    axis = RateAxis(max(rate["interval"][1] for rate in rates.values()))
    counts = "insertions", "deletions", "substitutions"
    rows = (
        (
            name,
            search.replace("_", " "),
            *(r[key] for key in counts),
            f"{r['wer']:.2f}",
            axis.mark(r["wer"], r["interval"]),
        )
        for (name, search), r in rates.items()
    )
    body = table(("Set", "Search", "Ins", "Del", "Sub", "%", axis.heading()), rows, "llrrrrw")
    note = (
        f"The default search is {results['search']}, with acoustic scale "
        f"{outcome.weights.acoustic_scale:.3g} and word penalty {outcome.weights.word_penalty:g}."
    )
    return figure("By set and search", outcome.caveat, body, note=note)


def _grammar(outcome: Outcome, info: CorpusInfo) -> Iterator[Html]:
    """Older results say nothing of it."""
    sets = outcome.results.get("grammar", {})
    rows = [
        (name, r["words"], r["unknown"], f"{r['unknown_rate']:.2f}", f"{r['perplexity'] or '–'}")
        for name in ("test", "dev", "train")
        if (r := sets.get(name))
    ]
    if rows:
        yield figure(
            f"The grammar: {Path(info.graph or info.grammar).name}",
            outcome.caveat,
            table(("Set", "Words", "Unknown", "%", "Perplexity"), rows, "lrrrr"),
            note="A word that the grammar lacks is never recognised. Perplexity is over the other "
            "words and the ends of sentences; lower is better.",
        )


def _confusions(outcome: Outcome) -> Iterator[Html]:
    pairs = Counter(
        pair
        for utt, words in outcome.references.items()
        for pair in paired(words, outcome.hypotheses.get(utt, ()))
    )
    kinds: dict[tuple[str, ...], list[tuple[object, ...]]] = defaultdict(list)
    for (said, heard), count in pairs.most_common():
        if said == NOTHING:
            kinds["Insertions", "Heard"].append((heard, count))
        elif heard == NOTHING:
            kinds["Deletions", "Said"].append((said, count))
        elif said != heard:
            kinds["Substitutions", "Said", "Heard"].append((said, heard, count))
    tables = (
        figure(
            title,
            outcome.caveat,
            table((*sides, "Times"), rows[:_COMMONEST], "l" * len(sides) + "r"),
            note=f"And {len(rows) - _COMMONEST} more." if rows[_COMMONEST:] else None,
        )
        for (title, *sides), rows in sorted(kinds.items(), reverse=True)
    )
    yield tag("div", tables, class_="side-by-side")
    matched = Counter({pair: count for pair, count in pairs.items() if NOTHING not in pair})
    if 1 < len({label for pair in matched for label in pair}) <= _MATRIX_LABELS:
        title = "What was said (rows) and what was heard (columns)"
        yield figure(title, outcome.caveat, confusion_matrix(matched))
