"""A worker's peak memory over five million generations, against a tenth of that."""

from benchmarks.installations import laptop
from benchmarks.report import Figures, Ratio
from benchmarks.workloads import Definition, W, campaign_of, compile_kernels

_RECORDINGS = {"as recorded by default": {}, "all recorded": {"record": {"every": 1}}}


def measure(small: bool) -> Figures:
    generations = 500_000 if small else 5_000_000
    compile_kernels(_steady_state(generations))
    for name, recording in _RECORDINGS.items():
        whole, tenth = (
            _peak_mb(_steady_state(each) | recording) for each in (generations, generations // 10)
        )
        title = f"Peak worker memory at {generations:,} generations, {name}, against a tenth"
        yield Ratio(title, whole, tenth, "MB", at_most=1.2)


def _steady_state(generations: int) -> Definition:
    return W | {"algorithm": "cooled_crossover_ea", "stop": {"max_generations": generations}}


def _peak_mb(configuration: Definition) -> float:
    # The worker holds numba, which makes it the command's largest process.
    with laptop() as here:
        return here.run(here.file(campaign_of(configuration, 1)), workers=1).peak_bytes / 1e6
