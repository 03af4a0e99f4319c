"""English words for the stand-ins, spoken as CMUdict has them."""

import re
from typing import NamedTuple

import numpy as np

from nnhmm.language.cmudict import cmudict
from nnhmm.language.pairs import pairs

# From ARPAbet to eSpeak's phonemes.
_ESPEAK = pairs("""
    AA=A: AE=a AH=V AH0=@ AO=O: AW=aU AY=aI EH=E ER=3: ER0=3 EY=eI IH=I IH0=I2 IY=i: IY0=i OW=oU
    OY=OI UH=U UW=u: B=b CH=tS D=d DH=D F=f G=g HH=h JH=dZ K=k L=l M=m N=n NG=N P=p R=r S=s SH=S
    T=t TH=T V=v W=w Y=j Z=z ZH=Z
""")
_STRESS = {"1": "'", "2": ","}


class Word(NamedTuple):
    spelling: str
    stressed: str  # ARPAbet phones with stress digits

    @property
    def phones(self) -> tuple[str, ...]:
        return tuple(re.sub(r"\d", "", self.stressed).split())

    @property
    def phonemes(self) -> str:
        """What eSpeak takes between [[ and ]]."""
        return "|".join(
            _STRESS.get(phone[-1], "") + (_ESPEAK.get(phone) or _ESPEAK[phone.rstrip("012")])
            for phone in self.stressed.split()
        )


def english_words(lengths: range, rng: np.random.Generator) -> list[Word]:
    """In random order, the plain words that have one pronunciation, of so many phones."""
    words = [
        Word(spelling, phones)
        for spelling, (phones, *others) in cmudict(stress=True).items()
        if not others and spelling.isalpha() and len(phones.split()) in lengths
    ]
    return [words[index] for index in rng.permutation(len(words))]
