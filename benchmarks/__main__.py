"""Rerun every benchmark, or those named: python -m benchmarks [NAME...]"""

import pkgutil
import sys
from importlib import import_module

from .common import DATA, ROOT, Figure


def describe(figure: Figure) -> str:
    bounds = {"at least": figure.at_least, "at most": figure.at_most}
    target = " and ".join(f"{word} {n:g}" for word, n in bounds.items() if n is not None)
    verdict = f"  ({target}: {'met' if figure.met else 'MISSED'})" if target else ""
    return f"{figure.name}: {figure.value:.4g} {figure.unit}".rstrip() + verdict


def main(asked: list[str]) -> int:
    modules = pkgutil.iter_modules([str(ROOT / "benchmarks")])
    known = [m.name.removeprefix("bench_") for m in modules if m.name.startswith("bench_")]
    if not set(asked) <= set(known):
        sys.exit(f"Choose from: {', '.join(known)}")
    if not DATA.is_dir():
        sys.exit(f"The benchmarks need the real data in {DATA}")
    all_met = True
    for name in asked or known:
        print(f"\n## {name}", flush=True)
        for figure in import_module(f"benchmarks.bench_{name}").run():
            print(describe(figure), flush=True)
            all_met &= figure.met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
