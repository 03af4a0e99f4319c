from extending import follow_the_manual
from nnhmm.paths import ROOT


def test_the_manuals_new_hybrid_learns_the_manuals_new_corpus(tmp_path, monkeypatch):
    assert follow_the_manual(ROOT / "docs/extending.md", tmp_path, monkeypatch) == (10, 0)
