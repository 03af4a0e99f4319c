"""From a corpus as read to data/<corpus>: the steps that are the same for every kind."""

import logging
from collections import defaultdict
from pathlib import Path
from typing import TypeVar

from nnhmm.command import Parser
from nnhmm.corpus.corpus import UNUSED, Corpus, Sets
from nnhmm.corpus.files import RECORDING_LIST, SYNTHETIC_MARK, portable
from nnhmm.corpus.guesses import Corrections
from nnhmm.corpus.info import SETS, CorpusInfo, write_info
from nnhmm.corpus.output import check_output, staging
from nnhmm.corpus.recordings import measure
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.corpus.spelling import Spelt, spell
from nnhmm.corpus.split import apply_split, held_out, hold_out_dev
from nnhmm.corpus.summary import log_summary
from nnhmm.corpus.trigram import TrigramSources
from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.kaldi.datadir import Utterance, write_data_dir
from nnhmm.io.text import some
from nnhmm.io.text.arpa import read_arpa
from nnhmm.io.text.lexicon import Dictionary, write_dict_dir
from nnhmm.language.words import is_note
from nnhmm.settings import conf, parse

log = logging.getLogger(__name__)
Settings = TypeVar("Settings", bound=CorpusSettings)

_LONGEST_WHOLE = 40.0  # seconds of an utterance that is not cut


def command_line(description: str | None, cls: type[Settings]) -> tuple[Settings, Path]:
    """The settings and the output folder of a script in local/, both checked."""
    parser = Parser(description)
    parser.add_argument("--settings", required=True, help="a corpus's name, a YAML file or JSON")
    parser.add_argument("output", type=Path, help="the folder to write, data/<corpus>")
    args = parser.parse()
    settings = parse(cls, conf.load("corpora", args.settings), f"corpus {args.output.name}")
    inputs = [*vars(settings).values(), settings.arpa, *settings.texts]
    check_output(args.output, [path for path in inputs if isinstance(path, Path)])
    return settings, args.output


def prepare(corpus: Corpus, settings: CorpusSettings, output: Path) -> None:
    """Split, check, cut and write the corpus, and say what became of it."""
    _refuse_repeats(corpus)
    if settings.arpa:  # a broken one is refused now, not after training
        read_arpa(settings.arpa, encoding=settings.encoding)
    chosen = apply_split(corpus, settings.split, settings.encoding) if settings.split else None
    sets = {name: _by_id((chosen or corpus.sets).get(name, [])) for name in (*SETS, UNUSED)}
    corpus.left_out["not in the split"] += [utt.id for utt in sets.pop(UNUSED)]
    _require_speech(sets, f"{settings.split or corpus.root} has", "name some in the split")
    recordings = [f"{utt.id} {utt.audio}" for utts in sets.values() for utt in utts if utt.audio]

    spelt = spell(sets, corpus, settings, output)
    sets, dictionary = spelt.sets, spelt.dictionary
    _drop_untranscribed(sets, corpus)
    sets, sample_rate = measure(sets, settings, corpus)
    reasons = "; ".join(f"{why}: {some(ids)}" for why, ids in corpus.left_out.items() if ids)
    _require_speech(sets, "there remain", f"check the transcripts and the audio ({reasons})")
    if not sets["dev"]:
        sets["train"], sets["dev"] = hold_out_dev(sets["train"], sets["test"], dictionary.lexicon)
        corpus.decided.append(held_out("dev", sets["dev"], sets["train"]))
    if not corpus.alignments:  # which belong to the utterances as they are
        _cut_long(sets, dictionary, sample_rate, corpus)

    info = _describe(corpus, sets, spelt, settings, sample_rate)
    with staging(output) as scratch:
        for name, utterances in sets.items():
            write_data_dir(scratch / name, utterances)
        write_dict_dir(scratch / "dict", dictionary)
        if info.grammar == "trigram" and not settings.arpa:
            TrigramSources.gather(sets, spelt, corpus, settings).write(scratch / "lm")
    write_lines(output / RECORDING_LIST, recordings)
    Corrections(output, settings.encoding).write_with(spelt.guesses)
    write_info(output, info)
    log_summary(info, sets, dictionary, corpus)


def _by_id(utterances: list[Utterance]) -> list[Utterance]:
    return sorted(utterances, key=lambda utt: utt.id)


def _refuse_repeats(corpus: Corpus) -> None:
    for utterances in corpus.sets.values():
        seen: dict[str, Utterance] = {}
        for utt in utterances:
            if (first := seen.setdefault(utt.id, utt)) is not utt:
                raise InputError(
                    f"{first.audio} and {utt.audio} would both be the utterance {utt.id}; "
                    "remove or rename one"
                )


def _require_speech(sets: Sets, subject: str, cure: str) -> None:
    for name in ("train", "test"):
        if not sets[name]:
            raise InputError(f"{subject} no utterances for the set '{name}'; {cure}")


def _drop_untranscribed(sets: Sets, corpus: Corpus) -> None:
    """Training on a graph's tied states reads alignments, and no transcripts."""
    for name in () if corpus.graph else ("train", "dev"):
        corpus.left_out["no transcript"] += [utt.id for utt in sets[name] if not utt.words]
        sets[name] = [utt for utt in sets[name] if utt.words]


def _cut_long(sets: Sets, dictionary: Dictionary, rate: int, corpus: Corpus) -> None:
    """Into sentences, for train and dev. The test set stays as it was given."""
    spelt = dict.fromkeys(
        utt
        for utt in (*sets["train"], *sets["dev"])
        if utt.audio and not utt.marks and dictionary.lexicon.keys() >= set(utt.words)
    )
    if not (long := [utt for utt in spelt if (utt.seconds or 0) > _LONGEST_WHOLE]):
        return
    from nnhmm.align.cutting import cut_utterances  # numba is slow to import, and seldom needed

    pieces = cut_utterances(long, list(spelt), dictionary, rate)
    for name in ("train", "dev"):
        sets[name] = [part for utt in sets[name] for part in pieces.get(utt.id, [utt])]
    if lost := [name for name, own in pieces.items() if not own]:
        fault = (
            f"{len(lost)} recordings are too long to train on whole, and their transcripts could "
            f"not be followed: {some(lost)}. Check those, add some short utterances, or mark "
            "sentences in a TextGrid or a segments file"
        )
        if not sets["train"]:
            raise InputError(fault)
        log.warning("Left out: %s", fault)
    sets["dev"] = sets["dev"] or sets["train"][::10]
    count = sum(map(len, pieces.values()))
    corpus.decided.append(f"Cut {len(long) - len(lost)} long recordings into {count} utterances")


def _describe(
    corpus: Corpus, sets: Sets, spelt: Spelt, settings: CorpusSettings, sample_rate: int
) -> CorpusInfo:
    synthetic = (corpus.root / SYNTHETIC_MARK).exists()
    dictionary = spelt.dictionary
    spoken = (utt.words for utterances in sets.values() for utt in utterances)
    single_words = all(sum(not is_note(word) for word in words) <= 1 for words in spoken)
    grammar = str(portable(settings.arpa)) if settings.arpa else settings.grammar
    grammar = grammar or ("trigram" if settings.texts else corpus.grammar)
    of_sentences = "trigram" if settings.kind == "auto" else "bigram"
    word_lists: dict[str, set[str]] = defaultdict(set)
    for utt in (*sets["dev"], *sets["test"]):
        if utt.word_list:
            word_lists[utt.word_list] |= {w for w in utt.words if w in dictionary.lexicon}
    return CorpusInfo(
        title=corpus.title,
        synthetic=synthetic,
        caveat=f"SYNTHETIC stand-in, not {corpus.title}" if synthetic else corpus.caveat,
        sample_rate=settings.sample_rate or corpus.sample_rate or sample_rate,
        features=settings.features or corpus.features,
        grammar=grammar or ("isolated" if single_words else of_sentences),
        graph_ngrams=settings.graph_ngrams,
        encoding=settings.encoding,
        alignments=str(portable(corpus.alignments)) if corpus.alignments else None,
        graph=str(portable(corpus.graph)) if corpus.graph else None,
        units=spelt.units,
        language=spelt.language,
        scoring_map=spelt.scoring_map,
        repeats=corpus.repeats,
        word_lists={name: tuple(sorted(words)) for name, words in sorted(word_lists.items())},
        initials=tuple(phone for phone in corpus.initials if phone in dictionary.phones),
        utterances={name: len(utterances) for name, utterances in sets.items()},
        hours={
            name: round(sum(utt.seconds or 0.0 for utt in utterances) / 3600, 6)
            for name, utterances in sets.items()
        },
    )
