"""List utterances by how well their transcripts fit, from 0 to 1, the worst first.

Example: nnhmm check-transcripts exp/mono_an4 data/an4/dict data/an4/feats/mfcc39/train fit.tsv
"""

from pathlib import Path

from nnhmm.align.following import Follower, text_fit
from nnhmm.arrays import Floats
from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.features.store import FeatureSet
from nnhmm.graph.spelling import Spellings
from nnhmm.io.atomic import write_lines
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text.lexicon import read_dict_dir
from nnhmm.models.acoustic import AcousticModel
from nnhmm.runtime import threads
from nnhmm.runtime.progress import progress


def fitted(model: AcousticModel, spellings: Spellings, features: FeatureSet) -> dict[str, float]:
    def fit(item: tuple[Utterance, Floats]) -> tuple[str, float]:
        utt, loglikes = item[0], model.loglikes(item[1])
        follower = Follower(
            model.hmm, spellings, utt.words, lambda a, b: loglikes[a:b], len(item[1])
        )
        return utt.id, text_fit(follower.segments(), len(utt.words))

    utts = [u for u in features.utterances if u.words and spellings.of_word.keys() >= set(u.words)]
    speech = ((utt, features[utt.id]) for utt in progress(utts, len(utts), "aligning"))
    return dict(threads.stream(fit, speech))


def main() -> None:
    parser = Parser(__doc__)
    parser.thread_option()
    parser.add_argument("model", type=Path, help="directory of a trained model")
    parser.add_argument("dict", type=Path, help="dictionary directory")
    parser.add_argument("feats", type=Path, help="features directory")
    parser.add_argument("table", type=Path, help="file to write: an utterance and its fit a line")
    args = parser.parse()

    model, features = AcousticModel.read(args.model), FeatureSet(args.feats)
    model.check_features(features.frontend, args.feats)
    dictionary, fits = read_dict_dir(args.dict), {}
    threads.use(args.num_threads)
    try:
        spellings = Spellings.of(dictionary, model.hmm.phones)
    except InputError as error:  # another toolkit's tied states need not know our dictionary
        log.warning("No transcript is checked: %s", error)
    else:
        fits = fitted(model, spellings, features) if model.hmm.can_expand else {}
    write_lines(
        args.table, (f"{utt}\t{fits[utt]:.3f}" for utt in sorted(fits, key=fits.__getitem__))
    )


if __name__ == "__main__":
    run(main)
