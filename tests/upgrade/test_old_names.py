import sys
from importlib import import_module
from pathlib import Path


def test_a_released_module_imports_under_its_old_name_and_is_loaded_once():
    for name in Path(__file__).with_name("released_modules.txt").read_text().split():
        module = import_module(f"nnhmm.{name}")
        assert module.__file__ and sys.modules[module.__name__] is module


def test_an_old_name_gives_the_same_module():
    from nnhmm import Recogniser, conf

    assert conf is import_module("nnhmm.settings.conf")
    assert Recogniser is import_module("nnhmm.transcription.recogniser").Recogniser
