import numpy as np

from nnhmm.examples.sets import Example
from nnhmm.features.frontend import FrontEnd
from nnhmm.graph.labels import Labels
from nnhmm.train.augment import Augmentation


def test_the_pauses_at_the_ends_grow_shrink_or_go_and_the_words_stay():
    pause, labels = ((), (1,)), Labels.even([1, 2, 3, 1], 40)
    feats = np.repeat(labels.phones, labels.lengths).astype(np.float32)[:, None]
    example = Example("utt", feats, (pause, ((2, 3),), pause), labels, None, "one", marked=False)
    frontend, rng = FrontEnd("given", given_dim=1, deltas=0), np.random.default_rng(0)
    pauses = set()
    for _ in range(100):
        other = Augmentation(ends=0.5).apply(example, 40, frontend, rng)
        phones = np.repeat(other.labels.phones, other.labels.lengths)
        np.testing.assert_array_equal(other.feats[:, 0], phones)
        assert phones[phones > 1].tolist() == [2] * 10 + [3] * 10
        pauses.add(int(np.argmax(phones > 1)))
    assert {0, 10} < pauses and 15 < max(pauses) <= 20
