"""Letters against eSpeak NG on Asterisk's telephone prompts, built in the current directory.

usage: python tests/bench/languages.py [SYSTEM...] [--languages es fr it ru] [--seeds N]

Needs Debian's asterisk-core-sounds-<language> and asterisk-core-sounds-<language>-wav. With no
system it only writes the tables, and the corpora <language>-letters and <language>-espeak.
"""

import argparse
import csv
import json
import subprocess
import sys
import zlib
from pathlib import Path
from statistics import fmean

import yaml

from nnhmm.io.text import read_lines

CODES = {"es": "es-419", "fr": "fr", "it": "it", "ru": "ru"}
SETS = ["dev"] * 3 + ["test"] * 3 + ["train"] * 14


def write_corpora(language):
    """Every prompt with its transcript as published. Equal transcripts share a set."""
    root = Path("/usr/share/asterisk/sounds", language)
    listing = Path(f"/usr/share/doc/asterisk-core-sounds-{language}/core-sounds-{language}.txt.gz")
    prompts = dict(line.partition(":")[::2] for _, line in read_lines(listing))
    with Path(f"{language}.csv").open("w", newline="", encoding="utf-8") as stream:
        table = csv.writer(stream)
        table.writerow(["audio", "text", "set"])
        for name, text in prompts.items():
            if (root / f"{name}.wav").is_file():
                key = "".join(filter(str.isalnum, text.lower())).encode()
                table.writerow([f"{name}.wav", text.strip(), SETS[zlib.crc32(key) % len(SETS)]])
    common = {"kind": "table", "root": str(root), "table": f"{language}.csv", "grammar": "trigram"}
    Path("conf/corpora").mkdir(parents=True, exist_ok=True)
    for source, own in (("letters", {"lexicon": "letters"}), ("espeak", {})):
        settings = common | {"language": CODES[language]} | own
        Path(f"conf/corpora/{language}-{source}.yaml").write_text(yaml.safe_dump(settings))


def results(system, corpus):
    experiment = Path(f"exp/{system}_{corpus}")
    subprocess.run([sys.executable, "-m", "nnhmm", "run", experiment / "wer"], check=True)
    found = json.loads((experiment / "results.json").read_text())
    return {name: found[name][found["search"]] for name in ("dev", "test")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*")
    parser.add_argument("--languages", nargs="+", choices=CODES, default=list(CODES))
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()

    for language in args.languages:
        write_corpora(language)
    corpora = [f"{name}-{source}" for name in args.languages for source in ("letters", "espeak")]
    for system in args.systems:
        names = [system, *(f"{system}-seed{seed}" for seed in range(1, args.seeds))]
        for corpus in corpora:
            runs = [results(name, corpus) for name in names]
            cells = (
                f"{name} WER {fmean(run[name]['wer'] for run in runs):5.2f} "
                f"CER {fmean(run[name]['cer'] for run in runs):5.2f} ({first['words']} words)"
                for name, first in runs[0].items()
            )
            print(f"{system:12}{corpus:12}", *cells, sep="  ", flush=True)


if __name__ == "__main__":
    main()
