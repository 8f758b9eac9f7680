"""Print the benchmark table: ``python tests/benchmarks/run.py [pattern of names]``.

Each case runs in a process of its own. Its time is the best of up to five runs, and
its memory is the peak resident size above that after the imports and its data. The
default calls run once, as a second run would find their weights remembered.
Under ``OMP_NUM_THREADS=1`` it is processor time, which other programs disturb less.
The yardstick is timed several times along the run, and its median is used.
"""

import multiprocessing
import re
import resource
import statistics
import sys
import warnings

import baselines
from cases import CASES, STROKE, Yardsticks


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(number):
    warnings.simplefilter("ignore")
    case, times = CASES[number], []
    work = case.prepare()
    before = peak_megabytes()
    most = 1 if case.name.startswith("Default") else 5
    while len(times) < most and sum(times) < 3:
        start = baselines.clock()
        work()
        times.append(baselines.clock() - start)
    return min(times), peak_megabytes() - before, case.baseline and case.baseline()


def seconds(value):
    if value is None:
        return ""
    if value < 0.1:
        return f"{1000 * value:.2g} ms"
    return f"{value:.2g} s" if value < 99 else f"{float(f'{value:.2g}'):,.0f} s"


def in_a_process(function, *arguments):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["statsmodels_order", "statsmodels.formula.api"])
    with context.Pool(1) as pool:
        return pool.apply(function, arguments)


def main(pattern):
    chosen = [n for n, a in enumerate(CASES) if re.search(pattern, a.name, re.I)]
    yardsticks, found = [], {}
    for place, number in enumerate(chosen):
        if place % max(len(chosen) // 7, 1) == 0:
            yardsticks.append(in_a_process(baselines.yardstick, STROKE))
        found[number] = in_a_process(measure, number)
        print(CASES[number].name, seconds(found[number][0]), file=sys.stderr)
    yardstick = statistics.median(yardsticks)
    print(f"The yardstick takes {seconds(yardstick)}.\n")
    print("| Work | Time | Yardsticks | Target | Peak MB | Baseline | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for number, (taken, memory, baseline) in found.items():
        case = CASES[number]
        target = case.target
        if isinstance(target, Yardsticks):
            target *= yardstick
        missed = (target and taken > target) or memory > case.megabytes
        ratio = f"{float(f'{baseline / taken:.2g}'):,.10g}" if baseline else ""
        cells = [
            seconds(taken) + " MISSED" * bool(missed),
            f"{taken / yardstick:.2g}",
            seconds(target),
            f"{memory:.0f}",
        ]
        print(
            "|",
            " | ".join([case.name, *cells, seconds(baseline), ratio]),
            "|",
        )
    print(
        "\nThe quadprog and Kudo baselines are timed on a sample of the tables or "
        "subsets, and scaled up."
    )


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]))
