"""TIMIT's phone sets, standard speaker lists and .PHN files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal

from nnhmm.errors import InputError, unknown
from nnhmm.io.kaldi.datadir import Mark
from nnhmm.io.text import read_lines
from nnhmm.language.pairs import pairs

RATE = 16000

PhoneSet = Literal[61, 48, 39, "broad"]

_BROAD_CLASSES = {
    "V": "iy ih eh ae ix ax ah ax-h uw ux uh ao aa ey ay oy aw ow",
    "C": "b d g p t k dx ch jh s sh z zh f v th dh hh hv",
    "N": "m n ng em en eng nx",
    "L": "l el r y w er axr",
    "S": "h# pau epi bcl dcl gcl pcl tcl kcl",
    "": "q",
}
_TO_BROAD = {phone: name for name, phones in _BROAD_CLASSES.items() for phone in phones.split()}
# Lee and Hon's two foldings (1989).
_TO_48 = pairs("""
    q= ax-h=ax axr=er em=m eng=ng hv=hh nx=n ux=uw h#=sil pau=sil
    bcl=vcl dcl=vcl gcl=vcl pcl=cl tcl=cl kcl=cl
""")
_48_TO_39 = pairs("ao=aa ax=ah ix=ih el=l en=n zh=sh cl=sil vcl=sil epi=sil")

SILENCES = ("h#", "pau", "sil", "S")

CORE_TEST_SPEAKERS = """
    mdab0 mwbt0 felc0 mtas1 mwew0 fpas0 mjmp0 mlnt0 fpkt0 mlll0 mtls0 fjlm0
    mbpm0 mklt0 fnlp0 mcmj0 mjdh0 fmgd0 mgrt0 mnjm0 fdhc0 mjln0 mpam0 fmld0
""".split()  # noqa: SIM905
DEV_SPEAKERS = """
    faks0 fdac1 fjem0 mgwt0 mjar0 mmdb1 mmdm2 mpdf0 fcmh0 fkms0 mbdg0 mbwm0 mcsh0
    fadg0 fdms0 fedw0 mgjf0 mglb0 mrtk0 mtaa0 mtdt0 mthc0 mwjg0 fnmr0 frew0 fsem0
    mbns0 mmjr0 mdls0 mdlf0 mdvc0 mers0 fmah0 fdrw0 mrcs0 mrjm4 fcal1 mmwh0 fjsj0
    majc0 mjsw0 mreb0 fgjd0 fjmg0 mroa0 mteb0 mjfc0 mrjr0 fmml0 mrws1
""".split()  # noqa: SIM905


def folding(phones: PhoneSet) -> dict[str, str]:
    """What each of the 61 phones becomes in a phone set; "" if it is deleted."""
    to_48 = {phone: _TO_48.get(phone, phone) for phone in _TO_BROAD}
    return {
        61: {phone: phone for phone in _TO_BROAD},
        48: to_48,
        39: {phone: _48_TO_39.get(folded, folded) for phone, folded in to_48.items()},
        "broad": _TO_BROAD,
    }[phones]


def scoring_map(modelled: PhoneSet, scored: PhoneSet) -> dict[str, str]:
    """The labels of `modelled` that `scored`, a coarser set, writes otherwise."""
    source, target = folding(modelled), folding(scored)
    return {source[p]: target[p] for p in sorted(source) if source[p] != target[p]}


def read_phn(path: Path, encoding: str | None = None) -> list[Mark]:
    """Lines of `start end phone`, in samples at 16 kHz."""
    marks: list[Mark] = []
    for number, line in read_lines(path, encoding=encoding):
        match line.lower().split():
            case [start, end, phone] if start.isdecimal() and end.isdecimal():
                mark = Mark(phone, int(start) / RATE, int(end) / RATE)
            case _:
                raise InputError(f"{path}, line {number}: expected 'start end phone', not '{line}'")
        if phone not in _TO_BROAD:
            raise InputError(f"{path}, line {number}: {unknown('phone', phone, _TO_BROAD)}")
        if mark.end < mark.start or (marks and mark.start < marks[-1].start):
            raise InputError(f"{path}, line {number}: time runs backwards; correct the line")
        marks.append(mark)
    return marks


def relabel(marks: Iterable[Mark], names: Mapping[str, str], *, merge: bool) -> tuple[Mark, ...]:
    """Rename the phones. One renamed to "" joins its neighbour, as do equal ones if `merge`."""
    result: list[Mark] = []
    start = None  # of deleted phones at the very beginning
    for mark in marks:
        phone = names[mark.phone]
        if result and (not phone or (merge and phone == result[-1].phone)):
            result[-1] = Mark(result[-1].phone, result[-1].start, mark.end)
        elif phone:
            result.append(Mark(phone, mark.start if result or start is None else start, mark.end))
        elif start is None:
            start = mark.start
    return tuple(result)
