"""Times a network's way to data frames through qanat and through WNTR's EpanetSimulator: frames.py NETWORK.inp"""

import os
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import wntr

import qanat

ROUNDS = 5


def main(network: Path, folder: Path) -> None:
    def ours(client: qanat.Client, source: Any) -> Any:
        run = client.simulate(source)
        return run.node["pressure"], run.link["flowrate"]

    def ours_from_cold() -> Any:
        with qanat.Client(progress=False) as client:
            return ours(client, network)

    def theirs(source: Any) -> Any:
        run = wntr.sim.EpanetSimulator(source).run_sim(file_prefix=str(folder / "run"))
        return run.node["pressure"], run.link["flowrate"]

    def read() -> Any:
        model = wntr.network.WaterNetworkModel(str(network))
        # qanat is not asked for water quality either.
        model.options.quality.parameter = "NONE"
        return model

    model, warm = read(), qanat.Client(progress=False)
    ways: dict[str, Callable[[], Any]] = {
        "qanat, from the file, with its server running": lambda: ours(warm, network),
        "qanat, from the file, with its server's start and stop": ours_from_cold,
        "WNTR, from the file": lambda: theirs(read()),
        "qanat, from a WNTR model, with its server running": lambda: ours(warm, model),
        "WNTR, from a WNTR model": lambda: theirs(model),
    }
    own, other = ours(warm, network)[0], theirs(model)[0]
    print(f"{own.shape[0]} times, {own.shape[1]} nodes; mean pressure gap {(own - other).abs().mean(axis=None):.4f} m")

    # The ways take turns, so that other work on the machine slows them alike.
    times_s: dict[str, list[tuple[float, float]]] = {name: [] for name in ways}
    for _ in range(ROUNDS):
        for name, way in ways.items():
            start_s, used_s = time.perf_counter(), sum(os.times()[:4])
            way()
            times_s[name].append((time.perf_counter() - start_s, sum(os.times()[:4]) - used_s))
    for name, rounds in times_s.items():
        elapsed_s, processor_s = (statistics.median(each) for each in zip(*rounds, strict=True))
        # A server's processor time is counted only once it has stopped.
        processor = "" if "running" in name else f", and {processor_s:.2f} s of processor time"
        print(f"{name}: {elapsed_s:.2f} s{processor}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
