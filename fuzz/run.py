"""Runs one target under atheris: `python -m fuzz.run TARGET CORPUS_DIR [libFuzzer options]`."""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["xapps"]):
    from fuzz.targets import TARGETS


def main() -> None:
    program, name, corpus, *options = sys.argv
    Path(corpus).mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(TARGETS[name].seeds):
        Path(corpus, f"seed-{index}").write_bytes(seed)
    atheris.Setup([program, corpus, f"-artifact_prefix={corpus}-", *options], TARGETS[name].check)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
