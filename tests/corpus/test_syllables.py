from pathlib import Path

import pytest

from as_saved import put
from nnhmm.errors import InputError
from nnhmm.language.pinyin import parse_syllable

INITIALS = dict(
    zip(
        ["zh", "ch", "sh", *"bpmfdtnlgkhjqxrzcs"],
        "ㄓㄔㄕㄅㄆㄇㄈㄉㄊㄋㄌㄍㄎㄏㄐㄑㄒㄖㄗㄘㄙ",
        strict=True,
    )
)
# The syllable chart: a final in zhuyin, and all its syllables in pinyin.
CHART = """
- zhi chi shi ri zi ci si
ㄚ a ba pa ma fa da ta na la ga ka ha zha cha sha za ca sa
ㄛ o bo po mo fo lo
ㄜ e me de te ne le ge ke he zhe che she re ze ce se
ㄝ ê
ㄞ ai bai pai mai dai tai nai lai gai kai hai zhai chai shai zai cai sai
ㄟ ei bei pei mei fei dei nei lei gei kei hei zhei shei zei
ㄠ ao bao pao mao dao tao nao lao gao kao hao zhao chao shao rao zao cao sao
ㄡ ou pou mou fou dou tou nou lou gou kou hou zhou chou shou rou zou cou sou
ㄢ an ban pan man fan dan tan nan lan gan kan han zhan chan shan ran zan can san
ㄣ en ben pen men fen den nen gen ken hen zhen chen shen ren zen cen sen
ㄤ ang bang pang mang fang dang tang nang lang gang kang hang zhang chang shang rang zang cang sang
ㄥ eng beng peng meng feng deng teng neng leng geng keng heng zheng cheng sheng reng zeng ceng seng
ㄦ er
ㄧ yi bi pi mi di ti ni li ji qi xi
ㄧㄚ ya dia lia jia qia xia
ㄧㄛ yo
ㄧㄝ ye bie pie mie die tie nie lie jie qie xie
ㄧㄞ yai
ㄧㄠ yao biao piao miao diao tiao niao liao jiao qiao xiao
ㄧㄡ you miu diu niu liu jiu qiu xiu
ㄧㄢ yan bian pian mian dian tian nian lian jian qian xian
ㄧㄣ yin bin pin min nin lin jin qin xin
ㄧㄤ yang niang liang jiang qiang xiang
ㄧㄥ ying bing ping ming ding ting ning ling jing qing xing
ㄨ wu bu pu mu fu du tu nu lu gu ku hu zhu chu shu ru zu cu su
ㄨㄚ wa gua kua hua zhua chua shua rua
ㄨㄛ wo duo tuo nuo luo guo kuo huo zhuo chuo shuo ruo zuo cuo suo
ㄨㄞ wai guai kuai huai zhuai chuai shuai
ㄨㄟ wei dui tui gui kui hui zhui chui shui rui zui cui sui
ㄨㄢ wan duan tuan nuan luan guan kuan huan zhuan chuan shuan ruan zuan cuan suan
ㄨㄣ wen dun tun nun lun gun kun hun zhun chun shun run zun cun sun
ㄨㄤ wang guang kuang huang zhuang chuang shuang
ㄨㄥ weng dong tong nong long gong kong hong zhong chong rong zong cong song
ㄩ yu nü lü ju qu xu
ㄩㄝ yue nüe lüe jue que xue
ㄩㄢ yuan juan quan xuan
ㄩㄣ yun jun qun xun
ㄩㄥ yong jiong qiong xiong
"""


def test_pinyin_and_zhuyin_of_every_syllable_give_the_same_units():
    seen = set()
    for final, *spellings in map(str.split, CHART.strip().splitlines()):
        for pinyin in spellings:
            initial = next((sign for name, sign in INITIALS.items() if pinyin.startswith(name)), "")
            for tone, mark in enumerate(["", "ˊ", "ˇ", "ˋ", "˙"], 1):
                syllable = parse_syllable(f"{pinyin}{tone}")
                assert syllable == parse_syllable(initial + final.strip("-") + mark), pinyin
                assert syllable.tone == tone
            assert syllable.pinyin == pinyin.replace("ü", "v").replace("ê", "eh")
            assert syllable not in seen
            seen.add(syllable)
    assert len(seen) > 410


@pytest.mark.parametrize(
    ("labels", "units"),
    [
        ("lǜ lv4 lu:4 LÜ4 lu\u0308\u0300 ㄌㄩˋ ㄌㄩ4", ("l", "v", 4)),
        ("de de5 de0 ˙ㄉㄜ ㄉㄜ˙", ("d", "e", 5)),
        ("jiǔ jiu3", ("j", "iou", 3)),
        ("xué xüe2 xve2", ("x", "ve", 2)),
        ("wēng ㄨㄥ", ("", "ueng", 1)),
        ("shì ㄕˋ", ("sh", "iii", 4)),
        ("sī ㄙ", ("s", "ii", 1)),
        ("ㄅ ㄐㄚ ja mǎǎ ma7 nihao 3", None),
    ],
)
def test_spellings(labels, units):
    assert {parse_syllable(label) for label in labels.split()} == {units}


PINYIN = ["ma1", "ma3", "ma5", "shi1", "shi4", "shi5"]
LAYOUTS = {
    "digits": [f"ann/{label}.wav" for label in PINYIN],
    "marks": [f"{label}_01.wav" for label in ("mā", "mǎ", "ma", "shī", "shì", "shi")],
    "gcin": [f"{label}/3.ogg" for label in ("ㄇㄚ", "ㄇㄚ3", "ㄇㄚ1", "ㄕ", "ㄕ4", "ㄕ1")],
    "zhuyin": [f"{label}/3.ogg" for label in ("ㄇㄚ1", "ㄇㄚ3", "ㄇㄚ5", "ㄕ1", "ㄕ4", "ㄕ5")],
}


@pytest.mark.parametrize("files", LAYOUTS.values(), ids=LAYOUTS)
def test_folders_with_tones_scored_or_ignored(prepare, record, files):
    for file in files:
        record(f"zh/{file}")
    toned = prepare("syllables", root="zh", tones=True)
    assert {utt.audio: utt.words for utt in toned.all} == {
        f"zh/{file}": (word,) for file, word in zip(files, PINYIN, strict=True)
    }
    assert toned.dictionary.lexicon["shi4"][0].phones == ("sh", "iii4")
    plain = prepare("syllables", root="zh")
    assert sorted(utt.words for utt in plain.test) == [("ma",), ("shi",)]
    assert (plain.info.initials, plain.info.units) == (("m", "sh"), "syllables")


def test_no_two_folds_test_the_same_take(prepare, record):
    for file in ("ma1", "ma2", "ma3", "shi1", "shi4", "a1"):
        record(f"zh/{file}.wav")
    folds = [[utt.id for utt in prepare("syllables", root="zh", fold=n).test] for n in range(3)]
    assert list(map(len, folds)) == [2, 2, 1] and len(set().union(*folds)) == 5
    with pytest.raises(InputError, match="there is no fold 3"):
        prepare("syllables", root="zh", fold=3)


def test_folders_may_name_the_sets(prepare, record):
    for file in ("train/ma1", "train/ma2", "dev/ma3", "Test/ma4", "Test/ma5", "train/notes"):
        record(f"zh/{file}.wav")
    corpus = prepare("syllables", root="zh")
    assert corpus.info.utterances == {"train": 2, "dev": 1, "test": 2}
    assert "Left out 1, not named after a syllable" in corpus.said


def test_a_table_in_big5_and_a_label_that_is_no_syllable(prepare, record):
    for name in "abc":
        record(f"{name}.wav")
    table = "audio,text,set\na.wav,ㄇㄚˇ,train\nb.wav,ma1,dev\nc.wav,ㄇㄚ,test\n"
    corpus = prepare("syllables", table=put(Path("t.csv"), table.encode("big5")), encoding="big5")
    assert [utt.words for utt in corpus.all] == [("ma",)] * 3
    with pytest.raises(InputError, match="line 3: 'mq1' is not one syllable"):
        prepare("syllables", table=put(Path("t.csv"), table.replace("ma1", "mq1")))


def test_wrong_labels_spoil_one_speakers_training_and_never_the_test_set(prepare, record):
    syllables = ["ba", "pa", "ma", "fa", "da", "ta", "na", "la", "ga", "ka"]
    for name in (f"{s}/{syllable}{tone}" for s in "ab" for syllable in syllables for tone in "123"):
        record(f"takes/{name}.wav")
    rows = (f"a/{s}{t}.wav,{'train' if t < 3 else 'test'}" for s in syllables for t in (1, 2, 3))
    split = put(Path("split.csv"), "\n".join(["audio,set", *rows]))
    corpus = prepare("syllables", root="takes", speaker="a", wrong_labels=0.5, split=split)
    wrong = {utt.id for utt in corpus.all if not utt.id.startswith(f"a-{utt.words[0]}")}
    assert 8 <= len(wrong) <= 10 and wrong.isdisjoint(utt.id for utt in corpus.test)
    with pytest.raises(InputError, match="unknown speaker 'c'"):
        prepare("syllables", root="takes", speaker="c")
