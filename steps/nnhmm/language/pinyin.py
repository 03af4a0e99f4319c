"""Mandarin syllables, written in pinyin or zhuyin, as an initial, a final and a tone."""

import re
import unicodedata
from typing import NamedTuple

from nnhmm.language.pairs import pairs

NEUTRAL = 5

ZHUYIN_INITIALS = pairs(
    "ㄅ=b ㄆ=p ㄇ=m ㄈ=f ㄉ=d ㄊ=t ㄋ=n ㄌ=l ㄍ=g ㄎ=k ㄏ=h ㄐ=j ㄑ=q ㄒ=x "
    "ㄓ=zh ㄔ=ch ㄕ=sh ㄖ=r ㄗ=z ㄘ=c ㄙ=s"
)
# The finals in their full form, with v for ü and eh for ê.
ZHUYIN_FINALS = pairs(
    "ㄚ=a ㄛ=o ㄜ=e ㄝ=eh ㄞ=ai ㄟ=ei ㄠ=ao ㄡ=ou ㄢ=an ㄣ=en ㄤ=ang ㄥ=eng ㄦ=er "
    "ㄧ=i ㄧㄚ=ia ㄧㄛ=io ㄧㄝ=ie ㄧㄞ=iai ㄧㄠ=iao ㄧㄡ=iou ㄧㄢ=ian ㄧㄣ=in ㄧㄤ=iang ㄧㄥ=ing "
    "ㄨ=u ㄨㄚ=ua ㄨㄛ=uo ㄨㄞ=uai ㄨㄟ=uei ㄨㄢ=uan ㄨㄣ=uen ㄨㄤ=uang ㄨㄥ=ueng "
    "ㄩ=v ㄩㄝ=ve ㄩㄢ=van ㄩㄣ=vn ㄩㄥ=iong"
)
INITIALS = tuple(ZHUYIN_INITIALS.values())

# The vowel that pinyin writes as i after these initials, and zhuyin not at all.
_APICAL = pairs("z=ii c=ii s=ii zh=iii ch=iii sh=iii r=iii")
_AFTER_INITIAL = pairs("iou=iu uei=ui uen=un ueng=ong ii=i iii=i")
_ALONE = pairs("i=yi in=yin ing=ying u=wu")
_PINYIN_TONES = {"\u0304": 1, "\u0301": 2, "\u030c": 3, "\u0306": 3, "\u0300": 4}
_ZHUYIN_TONES = {"ˉ": 1, "ˊ": 2, "ˇ": 3, "ˋ": 4, "˙": NEUTRAL}


class Syllable(NamedTuple):
    initial: str  # "" if there is none
    final: str
    tone: int  # 1 to 4, or NEUTRAL

    @property
    def pinyin(self) -> str:
        """The toneless spelling, in ASCII."""
        if not self.initial:
            glide = {"i": "y", "u": "w", "v": "yu"}.get(self.final[0], self.final[0])
            return _ALONE.get(self.final, glide + self.final[1:])
        final = _AFTER_INITIAL.get(self.final, self.final)
        return self.initial + (final.replace("v", "u") if self.initial in "jqx" else final)


def _combines(initial: str, final: str) -> bool:
    """Whether the two can form a syllable. Gaps that are mere accidents are allowed."""
    if final in ("ii", "iii"):
        return _APICAL.get(initial) == final
    if initial in ("j", "q", "x"):
        return final[0] in "iv"
    if final[0] == "v":
        return initial in ("", "n", "l")
    if final[0] == "i":
        return initial not in (*_APICAL, "g", "k", "h")
    return not initial or final not in ("eh", "er")


_BY_PINYIN = {
    Syllable(initial, final, NEUTRAL).pinyin: (initial, final)
    for initial in ("", *INITIALS)
    for final in (*ZHUYIN_FINALS.values(), "ii", "iii")
    if _combines(initial, final)
}


def is_zhuyin(label: str) -> bool:
    return bool(re.search("[ㄅ-ㄩ]", label))


def parse_syllable(label: str) -> Syllable | None:
    """The syllable of a label such as lǜ, lv4, lu:4, ㄌㄩˋ or ㄌㄩ4; None if it is none."""
    label, digit = (label[:-1], label[-1]) if re.search("[0-5]$", label) else (label, "")
    syllable = _parse_zhuyin(label) if is_zhuyin(label) else _parse_pinyin(label)
    return syllable._replace(tone=int(digit) or NEUTRAL) if syllable and digit else syllable


def _parse_zhuyin(label: str) -> Syllable | None:
    tone = next((_ZHUYIN_TONES[mark] for mark in label if mark in _ZHUYIN_TONES), 1)
    letters = label.strip("".join(_ZHUYIN_TONES))
    initial = ZHUYIN_INITIALS.get(letters[:1], "")
    rest = letters[1:] if initial else letters
    final = ZHUYIN_FINALS.get(rest) if rest else _APICAL.get(initial)
    return Syllable(initial, final, tone) if final and _combines(initial, final) else None


def _parse_pinyin(label: str) -> Syllable | None:
    letters = unicodedata.normalize("NFD", label.lower())
    tones = [_PINYIN_TONES[mark] for mark in letters if mark in _PINYIN_TONES]
    letters = "".join(letter for letter in letters if letter not in _PINYIN_TONES)
    letters = re.sub("u[:\u0308]", "v", letters).replace("e\u0302", "eh")
    letters = re.sub("^([jqxy])v", r"\1u", letters)
    letters = re.sub("^([nl])ue$", r"\1ve", letters)  # no other reading exists
    if letters not in _BY_PINYIN or len(tones) > 1:
        return None
    return Syllable(*_BY_PINYIN[letters], tones[0] if tones else NEUTRAL)
