"""Compares water quality with EPANET 2.3's, in what no public network has, and runs the example's plans there for weeks.

Usage: quality.py QANAT
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from epanet import toolkit

# For each node, its value at each whole hour.
Series = dict[str, list[float]]

EXAMPLES = Path(__file__).parents[2] / "examples"
NODES = ["Green", "Church", "Market", "Dairy", "Farms", "Tower", "Ridge"]
# The mean error, as a share of the mean.
TOLERANCE = 0.015
HOURS = 96
PLAN_DAYS = 28
DAY_S = 86_400
# Those of wells.toml.
MOST = {"chemical": 45.0, "age": 120.0}

SPRING = "[DEMANDS]\nFoot -2\n[SOURCES]\nFoot CONCEN 90 homes\n"
OVERFLOW = "[TANKS]\nSpill 60 5.5 0 6 6 0 * YES\n[PIPES]\nP20 Dairy Spill 900 50 120\n"
# EPANET turns a pipe's water end for end if the flow stops and then reverses, and layers keep that error for days.
TRICKLES = "[DEMANDS]\nRise 0.02\nFoot 0.02\n"
# Thin layers pass in seconds.
SHORT_STEP = "[TIMES]\nQUALITY TIMESTEP 0:00:10\n"
DECAY = "[REACTIONS]\nGLOBAL BULK -0.5\n"

# For each variant, its kind of quality and the rows that it adds to the example.
VARIANTS: dict[str, tuple[str, str]] = {
    "order 0": ("chemical", "[REACTIONS]\nORDER BULK 0\nORDER TANK 0\nGLOBAL BULK -9\n"),
    "order 2": ("chemical", "[REACTIONS]\nORDER BULK 2\nORDER TANK 2\nGLOBAL BULK -0.04\n"),
    "order 1.4": ("chemical", "[REACTIONS]\nORDER BULK 1.4\nBULK P3 P8 -0.6\nTANK Ridge -0.8\n"),
    "growth to a limit": ("chemical", "[REACTIONS]\nGLOBAL BULK 0.9\nLIMITING POTENTIAL 100\n"),
    "decay to a limit": ("chemical", DECAY + "LIMITING POTENTIAL 20\n"),
    "Michaelis and Menten": ("chemical", "[REACTIONS]\nORDER BULK -1\nGLOBAL BULK -40\nLIMITING POTENTIAL 120\n"),
    "a wall of order 1": ("chemical", "[REACTIONS]\nGLOBAL WALL -0.4\n[OPTIONS]\nDIFFUSIVITY 2\n"),
    "a wall of order 0": ("chemical", "[REACTIONS]\nORDER WALL 0\nGLOBAL WALL -3000\n"),
    "a wall by roughness": ("chemical", "[REACTIONS]\nROUGHNESS CORRELATION -40\n"),
    "an inflow": ("chemical", SPRING),
    "a mass source": ("chemical", "[SOURCES]\nGreen MASS 9000 homes\n"),
    "a set-point": ("chemical", DECAY + "[SOURCES]\nTower SETPOINT 50\nRise SETPOINT 60\n"),
    "a paced source": ("chemical", "[SOURCES]\nBlend FLOWPACED 15\n"),
    "two compartments": ("age", "[MIXING]\nTower 2COMP 0.2\nRidge 2COMP 0.7\n"),
    "first in, first out": ("age", "[MIXING]\nTower FIFO\nRidge FIFO\n"),
    "last in, first out": ("age", TRICKLES + SHORT_STEP + "[MIXING]\nTower LIFO\nRidge LIFO\n"),
    "decay in layers": ("chemical", DECAY + "[MIXING]\nTower FIFO\nRidge LIFO\n"),
    "an overflow and a leak": ("chemical", DECAY + OVERFLOW + "[EMITTERS]\nDairy 0.2\n"),
    "a traced tank": ("trace:Tower", "[QUALITY]\nRidge 20\n[OPTIONS]\nQUALITY TRACE Tower\n"),
}


def epanet(path: Path, quality: str, hours: int, repeats: bool = False) -> Series:
    """At a fine step. With `repeats`, each timed control acts every day."""
    project = toolkit.createproject()
    toolkit.open(project, str(path), os.devnull, "")
    kind, _, node = quality.partition(":")
    if kind != "chemical":
        toolkit.setqualtype(project, toolkit.AGE if kind == "age" else toolkit.TRACE, "", "", node)
    toolkit.settimeparam(project, toolkit.DURATION, 3600 * hours)
    toolkit.settimeparam(project, toolkit.QUALSTEP, min(60, toolkit.gettimeparam(project, toolkit.QUALSTEP)))
    toolkit.setoption(project, toolkit.TOLERANCE, 1e-3)
    for number in range(1, toolkit.getcount(project, toolkit.CONTROLCOUNT) + 1 if repeats else 0):
        control, link, setting, watched, time_s = toolkit.getcontrol(project, number)
        if control == toolkit.TIMER:
            toolkit.setcontrol(project, number, toolkit.TIMEOFDAY, link, setting, watched, time_s % DAY_S)
    series: Series = {name: [] for name in NODES}
    toolkit.openH(project)
    toolkit.initH(project, 0)
    toolkit.openQ(project)
    toolkit.initQ(project, 0)
    step_s = 1
    while step_s > 0:
        time_s = toolkit.runH(project)
        toolkit.runQ(project)
        for name in NODES if time_s % 3600 == 0 else []:
            series[name].append(toolkit.getnodevalue(project, toolkit.getnodeindex(project, name), toolkit.QUALITY))
        step_s = toolkit.nextH(project)
        toolkit.nextQ(project)
    toolkit.deleteproject(project)
    return series


def answer(*words: str | Path) -> str:
    return subprocess.run([sys.argv[1], *words, "--json"], check=True, capture_output=True, text=True).stdout


def error_of_variant(folder: Path, quality: str, rows: str) -> float:
    path, text = folder / "variant.inp", (EXAMPLES / "wells.inp").read_text()
    path.write_text(text.replace("[END]", f"{rows}[TIMES]\nDURATION {HOURS}\n[END]"))
    found = {node["id"]: node["quality"] for node in json.loads(answer("simulate", path, "--quality", quality))["nodes"]}
    expected, size = epanet(path, quality, HOURS), {"age": 3600, "chemical": 1}.get(quality, 0.01)
    pairs = [pair for name in NODES for pair in zip(found[name], expected[name], strict=True)]
    return float(sum(abs(ours / size - theirs) for ours, theirs in pairs) / sum(theirs for _, theirs in pairs))


def worst_of_plan(folder: Path, *flags: str | Path) -> dict[str, float]:
    path = folder / "plan.inp"
    answer("schedule", EXAMPLES / "wells.inp", "--tariff", EXAMPLES / "three-band.csv", "--export", path, *flags)
    runs = {quality: epanet(path, quality, 24 * PLAN_DAYS, repeats=True) for quality in MOST}
    return {quality: max(max(values[-7 * 24 :]) for values in run.values()) for quality, run in runs.items()}


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        errors = {variant: error_of_variant(Path(name), *terms) for variant, terms in VARIANTS.items()}
        kept, free = worst_of_plan(Path(name), "--limits", EXAMPLES / "wells.toml"), worst_of_plan(Path(name))
    results = [(error <= TOLERANCE, f"{variant}: mean error {error:.2%}") for variant, error in errors.items()]
    for quality, most in MOST.items():
        figures = f"{kept[quality]:.1f} with the limit of {most}, and {free[quality]:.1f} without"
        results.append((kept[quality] <= most < free[quality], f"the plan's {quality}: {figures}"))
    for holds, text in results:
        print("ok  " if holds else "FAIL", text)
    return int(not all(holds for holds, _ in results))


if __name__ == "__main__":
    sys.exit(main())
