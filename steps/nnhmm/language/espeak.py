"""Pronunciations from eSpeak NG, through its C interface (speak_lib.h); loaded on first use."""

import ctypes
import re
from functools import cache, lru_cache
from itertools import count, takewhile
from threading import Lock

import espeakng_loader

from nnhmm.errors import InputError

_SYNCHRONOUS, _PHONEME_EVENTS, _DO_NOT_EXIT = 2, 0x1, 0x8000
_UTF8, _IPA_WITH_BARS = 1, 0x2 | ord("|") << 8
_MAX_BYTES = 150  # the library cuts a longer word
# Voices that espeakng-loader ships without their dictionaries, and Thai, which lacks vowels.
_NO_RULES = ("fo", "kaa", "xex", "th")
_SWITCH = re.compile(r"\([\w-]+\)")  # to the rules of another language
_NOT_LATIN = re.compile("[^\0-\u036f\u1e00-\u1eff]")

_lock = Lock()  # the library is global state


class _Voice(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("languages", ctypes.c_void_p),
        ("identifier", ctypes.c_char_p),
    )


@cache
def library() -> tuple[ctypes.CDLL, int]:
    """The library, and the sample rate at which it speaks."""
    loaded, data = ctypes.CDLL(espeakng_loader.get_library_path()), espeakng_loader.get_data_path()
    rate = loaded.espeak_Initialize(
        _SYNCHRONOUS, 1000, data.encode(), _PHONEME_EVENTS | _DO_NOT_EXIT
    )
    if rate <= 0:
        raise InputError(f"eSpeak NG cannot read {data}; install nnhmm under a shorter path")
    loaded.espeak_TextToPhonemes.restype = ctypes.c_char_p
    loaded.espeak_ListVoices.restype = ctypes.POINTER(ctypes.POINTER(_Voice))
    return loaded, rate


@lru_cache(maxsize=1)  # so a voice is loaded only if it is not the current one
def use_voice(name: str) -> None:
    if library()[0].espeak_SetVoiceByName(name.encode()):
        raise InputError(f"eSpeak NG has no voice {name}; install espeakng-loader again")


@cache
def voice_of(language: str) -> str:
    """The voice for a code such as de or pt-br. An unknown region gets its language's."""
    offers = []
    listed = library()[0].espeak_ListVoices(None)
    for voice in (entry.contents for entry in takewhile(bool, (listed[i] for i in count()))):
        address = voice.languages  # of codes, each after a byte that gives its priority
        while entry := ctypes.string_at(address):
            offers.append((entry[0], voice.identifier.decode(), entry[1:].decode().lower()))
            address += len(entry) + 1
    voices = {code: name for _, name, code in sorted(offers, reverse=True) if code not in _NO_RULES}
    voices = {code.partition("-")[0]: name for code, name in voices.items()} | voices
    if found := voices.get(language) or voices.get(language.partition("-")[0]):
        return found
    raise InputError(
        f"eSpeak NG has no language '{language}'; add 'lexicon: letters' or a lexicon of your own, "
        f"or choose from: {' '.join(sorted({code.partition('-')[0] for code in voices}))}"
    )


def pronunciations(word: str, language: str) -> list[tuple[str, ...]]:
    """In IPA, without stress. None if eSpeak NG would only name the letters of a foreign script."""
    if len(word.encode()) > _MAX_BYTES:
        return []
    with _lock:
        use_voice(voice_of(language))
        if word.endswith("'"):  # on its own, l' is the name of a letter
            return [phones for phones in [_phones(_ipa(f"{word}i"))[:-1]] if phones]
        ways = [_ipa(word)]
        if len(word) == 1 and word.isalpha():  # a word in a sentence, or else the letter's name
            ways.insert(0, _ipa(f"{word} ta").partition(" ")[0])
    if _NOT_LATIN.search(word) and (
        _SWITCH.search(ways[-1]) or len(_phones(ways[-1])) > 8 * len(word)
    ):
        return []
    return list(dict.fromkeys(filter(None, map(_phones, ways))))


def _ipa(text: str) -> str:
    rest, clauses = ctypes.c_char_p(text.encode()), []
    while rest.value:
        clauses.append(
            library()[0].espeak_TextToPhonemes(ctypes.byref(rest), _UTF8, _IPA_WITH_BARS)
        )
    return b" ".join(filter(None, clauses)).decode(errors="ignore").strip()


def _phones(ipa: str) -> tuple[str, ...]:
    """The library writes the third tone's digit as if it were SAMPA's vowel 3."""
    plain = re.sub("[ˈˌ#_-]", "", _SWITCH.sub("|", ipa)).replace("|", " ")
    return tuple(re.sub(r"(?<=\S)ɜ(?!\S)", "3", plain).split())
