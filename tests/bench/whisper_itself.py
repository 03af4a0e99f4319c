"""Whisper with no training, beside finished experiments on the same test utterances.

usage: python tests/bench/whisper_itself.py EXPERIMENT[:LANGUAGE]... [--sample N]

Run it in their work directory, with transformers, PyTorch and pypinyin installed. Whisper is told
the language and searches greedily. It writes text, which is read as kindly as each task allows.
"""

import argparse
import json
import re
from pathlib import Path

import torch
from pypinyin import lazy_pinyin
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from nnhmm.io.audio import read_audio
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.language.cmudict import cmudict
from nnhmm.language.words import Splitter, is_note
from nnhmm.score.error_rates import count_errors, summarise

RATE, LONGEST = 16000, 30  # Hz; the seconds that Whisper hears at once
FOLDED = {"ao": "aa", "zh": "sh"}  # as among TIMIT's 39 phones


def whisper(name):
    processor = WhisperProcessor.from_pretrained(name)
    model = WhisperForConditionalGeneration.from_pretrained(name, dtype=torch.bfloat16)

    def transcribe(utt, language):
        samples = read_audio(utt.audio, rate=RATE).samples / 32768
        mel = processor(samples, sampling_rate=RATE, return_tensors="pt").input_features
        limit = 10 + round(12 * utt.seconds)  # it may repeat itself without end
        ids = model.generate(mel.bfloat16(), language=language, num_beams=1, max_new_tokens=limit)
        return processor.decode(ids[0], skip_special_tokens=True)

    return transcribe


def readings(text, language, vocabulary, phones):
    """A number may have been said digit by digit, and an unknown word letter by letter."""
    if language == "zh":
        return [lazy_pinyin(" ".join(Splitter((), "zh").words(text)).replace(" ", ""))]
    text = re.sub(r"\bMrs\.", "missus", re.sub(r"\bMr\.", "mister", text))
    splitter, found = Splitter(vocabulary, language, elision=False), []
    for form in (text, re.sub(r"(\d)", r" \1 ", text)):
        found.append(words := splitter.words(form))
        found.append([part for w in words for part in ([w] if w in vocabulary else w)])
    if not phones:
        return found
    said = (cmudict().get(word.lower(), ["?"])[0].lower().split() for word in found[0])
    return [[FOLDED.get(phone, phone) for word in said for phone in word]]


def labels(path):
    """Without silences, which Whisper does not write."""
    rows = map(str.split, path.read_text().splitlines())
    return {utt: [word for word in words if word != "sil"] for utt, *words in rows}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiments", nargs="+")
    parser.add_argument("--model", default="openai/whisper-base")
    parser.add_argument("--sample", type=int, help="so many utterances, evenly spaced")
    args = parser.parse_args()

    transcribe = whisper(args.model)
    for experiment, _, language in (text.partition(":") for text in args.experiments):
        data, language = Path("data", Path(experiment).name.partition("_")[2]), language or "en"
        refs, hyps = (labels(Path(experiment, f"decode_test/{n}.txt")) for n in ("ref", "hyp"))
        vocabulary = set(labels(data / "dict/lexicon.txt"))
        phones = json.loads((data / "corpus.json").read_text())["units"] == "phones"
        utts = [
            utt
            for utt in read_data_dir(data / "test")
            if utt.seconds <= LONGEST and refs[utt.id] and not any(map(is_note, utt.words))
        ]
        size = min(args.sample or len(utts), len(utts))
        counts = {args.model: [], experiment: []}
        for utt in (utts[n * len(utts) // size] for n in range(size)):
            text, ref = transcribe(utt, language), refs[utt.id]
            errors = [count_errors(ref, r) for r in readings(text, language, vocabulary, phones)]
            counts[args.model].append(min(errors, key=lambda count: count.errors))
            counts[experiment].append(count_errors(ref, hyps[utt.id]))
            print(f"  {counts[args.model][-1].errors} {' '.join(ref)} |{text}", flush=True)
        for name, figures in ((name, summarise(own)) for name, own in counts.items()):
            print(f"{name:36}{figures['wer']:6.2f} {figures['interval']} of {figures['words']}")


if __name__ == "__main__":
    main()
