"""Run the workloads beside their peers, and write the table and the chart of docs/performance.md.

    python benchmarks/run.py                              all workloads, with this Python's JAX
    python benchmarks/run.py --python A --python B w1 w4  some of them, in two environments

JAX uses a GPU if it finds one. Each workload gets a new process, so that its first call is cold. The figures of
each JAX version and device are kept in benchmarks/results, and the table shows all that are there.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
DOCS = FOLDER.parent / "docs"
SCRIPTS = [script for script in sorted(FOLDER.glob("*.py")) if "\ndef measure(" in script.read_text()]
CHILD = """
import importlib, json, sys
rows = importlib.import_module(sys.argv[1]).measure()
import jax
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM")) * 1024
print("\\n" + json.dumps([f"JAX {jax.__version__}, {jax.default_backend()}", [row | {"peak": peak} for row in rows]]))
"""


def run(python, script):
    environment = os.environ | {
        "JAX_ENABLE_COMPILATION_CACHE": "false",
        "PYTHONPATH": f"{FOLDER}{os.pathsep}{FOLDER.parent}",
    }
    output = subprocess.check_output([python, "-c", CHILD, script.stem], env=environment, text=True)
    platform, rows = json.loads(output.splitlines()[-1])
    file = FOLDER / "results" / (re.sub(r"[^\w.]+", "-", platform.lower()) + ".json")
    kept = json.loads(file.read_text())["workloads"] if file.exists() else {}
    file.parent.mkdir(exist_ok=True)
    content = {"version": 1, "platform": platform, "workloads": kept | {script.stem: rows}}
    file.write_text(json.dumps(content, indent=1, sort_keys=True) + "\n")
    for row in rows:
        print(platform, *cells(row), sep=" | ", flush=True)


def ratio(row):
    return row["peer_s"] / row["ours_s"] if row["peer_s"] else None


def cells(row):
    rate = row["count"] / row["ours_s"]
    scale, prefix = (1e6, " M") if rate >= 1e6 else (1e3, " k") if rate >= 1e3 else (1, "")
    return [
        row["name"],
        f"{row['ours_s']:.3g}",
        f"{rate / scale:.3g}{prefix}",
        row["peer"] or "",
        f"**{ratio(row):.3g}**" if ratio(row) else "",
        f"{row['first_call_s']:.1f}" if row["first_call_s"] is not None else "",
        f"{row['peak'] / 1e9:.1f}",
        row["difference"] or "",
    ]


def stored():
    for file in sorted((FOLDER / "results").glob("*.json")):
        content = json.loads(file.read_text())
        names = sorted(content["workloads"], key=lambda name: (not re.match(r"w\d", name), name))
        yield content["platform"], [row for name in names for row in content["workloads"][name]]


def write_table():
    header = [
        "Workload",
        "Time [s]",
        "Per second",
        "Peer",
        "Times as fast",
        "First call [s]",
        "Peak [GB]",
        "Agreement",
    ]
    lines = []
    for platform, rows in stored():
        table = [header, ["---"] * len(header), *map(cells, rows)]
        lines += [f"### {platform}", "", *(f"| {' | '.join(line)} |" for line in table), ""]
    page = DOCS / "performance.md"
    before, _, after = re.split(r"<!-- results -->\n", page.read_text())
    page.write_text("<!-- results -->\n".join([before, "\n".join(lines) + "\n", after]))


def draw_chart():
    from matplotlib.figure import Figure

    results = {
        platform: {f"{row['name']} / {row['peer']}": ratio(row) for row in rows if ratio(row)}
        for platform, rows in stored()
    }
    names = list(dict.fromkeys(name for ratios in results.values() for name in ratios))
    figure = Figure(figsize=(10, 1 + 0.3 * len(names)), layout="constrained")
    axes = figure.subplots()
    for platform, ratios in results.items():
        axes.plot(
            list(ratios.values()), [names.index(name) for name in ratios], "o", alpha=0.8, label=platform
        )
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(range(len(names)), names, fontsize="small")
    axes.set(xscale="log", xlabel="times as fast as the peer", ylim=(len(names), -1))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(DOCS / "images" / "performance.png", dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("workloads", nargs="*", help="the starts of the names of the scripts to run")
    parser.add_argument(
        "--python", action="append", help="an interpreter with cfijax[bench]; may be repeated"
    )
    arguments = parser.parse_args()
    for python in arguments.python or [sys.executable]:
        for script in SCRIPTS:
            if script.stem.startswith(tuple(arguments.workloads or [""])):
                run(python, script)
    write_table()
    draw_chart()
