"""`make bench`: prints the tables of docs/how-it-works/benchmarks.md.

run.py                              every section
run.py SECTION...                   those sections
run.py SECTION.JOB [ARGUMENT...]    one measurement, as a line of JSON

A section is a module in sections/ with a function `table`.
"""

from __future__ import annotations

import json
import os
import resource
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import pytest
import session

SECTIONS = sorted(path.stem for path in Path(__file__).with_name("sections").glob("[!_]*.py"))


def print_table(section: str) -> None:
    print(f"\n## {section.capitalize().replace('_', ' ')}\n")
    try:
        for index, cells in enumerate(import_module(f"sections.{section}").table()):
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            if index == 0:
                print("|" + "---|" * len(cells))
    except pytest.skip.Exception as reason:
        print(f"\nSkipped: {reason}.")


def print_figures(section: str, job: str, arguments: list[str]) -> None:
    session.start_qgis()
    work = getattr(import_module(f"sections.{section}"), job)
    started = time.process_time()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            figures = work(Path(scratch), *arguments)
        except pytest.skip.Exception as reason:
            figures = {"skipped": str(reason)}
    figures.pop("result", None)
    figures.setdefault("cpu_seconds", time.process_time() - started)
    figures["peak_gb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(json.dumps(figures), flush=True)
    # QGIS can crash when Python frees its objects at exit.
    os._exit(0)


def main(names: list[str]) -> None:
    if names and "." in names[0]:
        section, job = names[0].split(".")
        print_figures(section, job, names[1:])
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"No section {', '.join(unknown)}. There are: {', '.join(SECTIONS)}.")
    for section in names or SECTIONS:
        print_table(section)


if __name__ == "__main__":
    main(sys.argv[1:])
