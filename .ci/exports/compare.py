"""Exports plans for variants of one network, and checks that EPANET 2.2, EPANET 2.3 and WNTR run each as planned.

Usage: compare.py QANAT
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import wntr
from epanet import toolkit
from wntr.epanet.toolkit import ENepanet

# For each node, its head in metres at each whole hour.
Heads = dict[str, list[float]]

NODES = ["Tower", "Lane"]
TOLERANCE_M = 0.02
FOOT_M = 0.3048
EN_HEAD = 10

TIMERS = """[CONTROLS]
LINK Reducer 20 AT CLOCKTIME 1:05 AM
LINK Reducer 22 AT CLOCKTIME 12:10 AM
LINK Reducer 21 AT CLOCKTIME 0.03195
LINK Reducer 10 AT TIME 3 DISABLED
[RULES]
RULE Afternoon
IF SYSTEM CLOCKTIME >= 12:30 PM
AND SYSTEM CLOCKTIME < 4:05 PM
THEN VALVE Reducer SETTING IS 28
RULE Hold
IF SYSTEM TIME < 2.5
THEN VALVE Reducer STATUS IS ACTIVE
PRIORITY 5
"""
OTHER_PROGRAMS = """HTOL 0.001
SEGMENTS 100
ACCU 0.0001
QUALITY Chemical TIME
[TIMES]
MINIMUM TRAVELTIME 0:01
[REACTIONS]
GLOBAL BULK -0.3
GLOBAL NewBulk 0 0
WALL Lower Main -0.1
[QUALITY]
Cross Lane 0.5
[SOURCES]
Well 1.2
[MIXING]
Tower 2COMP
[TAGS]
NODE Lane
[TIMES]
QUALITY TIMESTEP 5 MIN
STATISTIC AVERAGE
"""
LEAK = "[EMITTERS]\nLane 0.2\n"

# For each variant, its flags, and the replacements that make it from the village.
VARIANTS: dict[str, tuple[list[str], dict[str, str]]] = {
    "metric power": ([], {"HEAD Duty": "POWER 17"}),
    "design point": ([], {"HEAD Duty": "46 40"}),
    "timers from noon": ([], {"[END]": TIMERS + "[TIMES]\nSTART CLOCKTIME 12 PM\n"}),
    "psi in a metric file": ([], {"[END]": "PRESSURE PSI\n" + LEAK}),
    "kPa as in 2.2": (["--epanet", "2.2"], {"PRV 24": "PRV 240", "[END]": "PRESSURE KPA\n" + LEAK}),
    "a heavy liquid": ([], {"[END]": "SPECIFIC GRAVITY 1.2\n" + LEAK}),
    "metres in a US file": ([], {"PRV 24": "PRV 7", "UNITS LPS": "UNITS GPM\nPRESSURE METERS"}),
    "cubic metres a second": ([], {"Duty 40": "Duty 0.04", "LPS": "CMS\nDEMAND MULTIPLIER 0.001"}),
    "no default pattern": ([], {"6 Day": "6", "[END]": "PATTERN Flat\n[PATTERNS]\n1 0.5\n"}),
    "a positional valve": ([], {"PRV 24 0": "PCV 20 3", "[END]": "[CONTROLS]\nLINK Reducer 12 AT TIME 5\n"}),
    "other programs' rows": ([], {"[END]": OTHER_PROGRAMS}),
}


def by_epanet_2_2(path: Path) -> Heads:
    engine = ENepanet(version=2.2)
    engine.ENopen(str(path), "2.2.rpt", "")
    engine.ENopenH()
    engine.ENinitH(0)
    heads: Heads = {node: [] for node in NODES}
    while True:
        if engine.ENrunH() % 3600 == 0:
            for node in NODES:
                heads[node].append(engine.ENgetnodevalue(engine.ENgetnodeindex(node), EN_HEAD))
        if engine.ENnextH() == 0:
            engine.ENclose()
            return in_metres(heads, path)


def by_epanet_2_3(path: Path) -> Heads:
    project = toolkit.createproject()
    toolkit.open(project, str(path), "2.3.rpt", "")
    toolkit.openH(project)
    toolkit.initH(project, 0)
    heads: Heads = {node: [] for node in NODES}
    while True:
        if toolkit.runH(project) % 3600 == 0:
            for node in NODES:
                heads[node].append(toolkit.getnodevalue(project, toolkit.getnodeindex(project, node), EN_HEAD))
        if toolkit.nextH(project) == 0:
            toolkit.close(project)
            return in_metres(heads, path)


def by_wntr(path: Path) -> Heads:
    results = wntr.sim.EpanetSimulator(wntr.network.WaterNetworkModel(str(path))).run_sim()
    return {node: list(results.node["head"][node]) for node in NODES}


def in_metres(heads: Heads, path: Path) -> Heads:
    size = FOOT_M if "GPM" in path.read_text() else 1.0
    return {node: [size * head for head in own] for node, own in heads.items()}


def simulated(qanat: str, path: Path, flags: list[str]) -> Heads:
    answer = subprocess.run([qanat, "simulate", path, "--json", *flags], check=True, capture_output=True).stdout
    return {node["id"]: node["head_m"] for node in json.loads(answer)["nodes"]}


def gap_m(found: list[float], expected: list[float]) -> float:
    return max(abs(own - other) for own, other in zip(found, expected, strict=True))


def check(qanat: str, text: str, flags: list[str]) -> dict[str, float]:
    """The greatest difference of head, for each engine."""
    network, export = Path("network.inp"), Path("plan.inp")
    network.write_text(text)
    command = [qanat, "schedule", str(network), "--min-pressure=1", "--time-limit=0.3", f"--export={export}", *flags]
    subprocess.run(command, check=True, capture_output=True)
    # The plan's timers in the network as it was written, so that a fault of the export cannot hide in both.
    timers = [line for line in export.read_text().splitlines() if line.startswith("LINK Lift")]
    others = [line for line in text.splitlines() if not line.startswith("LINK Lift")]
    network.write_text("\n".join(["[CONTROLS]", *timers, *others]))
    expected = simulated(qanat, network, flags)
    engines = {"2.2": by_epanet_2_2(export), "2.3": by_epanet_2_3(export), "WNTR": by_wntr(export)}
    return {name: max(gap_m(heads[node], expected[node]) for node in NODES) for name, heads in engines.items()}


def main() -> int:
    qanat, village = str(Path(sys.argv[1]).resolve()), Path(__file__).with_name("village.inp").read_text()
    warnings.simplefilter("ignore")
    worst_m = 0.0
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, (flags, replacements) in VARIANTS.items():
            text = village
            for old, new in replacements.items():
                assert old in text, old
                text = text.replace(old, new)
            print(f"{name}: ", end="", flush=True)
            gaps_m = check(qanat, text, flags)
            print(", ".join(f"{engine} within {gap:.4f} m" for engine, gap in gaps_m.items()))
            worst_m = max(worst_m, *gaps_m.values())
    return int(worst_m > TOLERANCE_M)


if __name__ == "__main__":
    sys.exit(main())
