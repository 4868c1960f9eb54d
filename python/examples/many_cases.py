"""Scores a strategy beside palpate's and the paper's in 10,000 simulated cases, on a Dask cluster.

    pip install 'dask[distributed]'
    python many_cases.py --plot outcomes.png

It starts a cluster on this machine, unless --scheduler names one whose workers have the same version of palpate.
"""

import argparse
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster

import palpate

# The cases of one task: enough to outweigh the cost of sending it.
CASES_PER_TASK = 50


def best_of_some(rivals: palpate.Rivals) -> palpate.Ray:
    """Tries random lines through the likeliest candidate, and keeps the one that leaves fewest."""
    likeliest = rivals.hypotheses[0]
    low, high = likeliest.model.bounds
    # A seed of its own makes the ray the same on every worker.
    points = likeliest.world_from_model.apply(np.random.default_rng(0).uniform(low, high, (20, 3)))
    rays = [rivals.ray_along(point, direction) for point in points for direction in rivals.directions]
    return min(rays, key=rivals.left_after)


STRATEGIES = {"best of some": best_of_some}


def local_cluster(workers: int | None) -> LocalCluster:
    """One process with one thread for each core. It listens on loopback only, and has no dashboard."""
    one_thread = {"RAYON_NUM_THREADS": "1"}
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, env=one_thread
    )


def run_on(client: Client, study: palpate.Study, cases: int, per_task: int = CASES_PER_TASK) -> palpate.Scores:
    ranges = [range(first, min(first + per_task, cases)) for first in range(0, cases, per_task)]
    tasks = [client.submit(study.run, some, STRATEGIES, pure=False) for some in ranges]
    return palpate.Scores(task.result() for task in tasks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=10_000)
    parser.add_argument("--cases-per-task", type=int, default=CASES_PER_TASK)
    parser.add_argument("--workers", type=int, help="of the local cluster; by default one for each core")
    parser.add_argument("--scheduler", help="the address of a cluster that is running")
    parser.add_argument("--plot", type=Path, help="draw the outcomes in this .png or .svg file")
    options = parser.parse_args()

    with ExitStack() as stack:
        cluster = options.scheduler or stack.enter_context(local_cluster(options.workers))
        scores = run_on(stack.enter_context(Client(cluster)), palpate.Study(), options.cases, options.cases_per_task)
    print(scores)
    if options.plot:
        scores.plot(options.plot)


if __name__ == "__main__":
    main()
