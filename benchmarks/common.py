"""What benchmarks share. Each is a module with `run() -> list[Figure]`."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
CACHE = ROOT / "benchmarks" / ".cache"


@dataclass(frozen=True)
class Figure:
    """One measured result, with the bound it should keep if it has one."""

    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def signing_clips() -> list[Path]:
    return sorted(p for p in (DATA / "video").glob("*.mp4") if not p.name.startswith("av_"))


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least CPU time of this process over `repeats` calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
