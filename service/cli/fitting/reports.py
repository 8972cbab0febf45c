"""The files that `omp fit` writes beside its draws."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from service.cli.simulation.running import picture_of
from service.cli.support import PLOTS, check_ending
from service.outputs.staging import write_output


def check_reports(report: Path | None, plot: Path | None) -> None:
    check_ending("--plot", plot, PLOTS)
    check_ending("--report", report, (".html", ".csv"))


def save_reports(result: Mapping[str, Any], report: Path | None, plot: Path | None, csv: Path | None) -> bool:
    """Whether all were written. Nothing is raised, since that would discard the draws, which took minutes."""
    saved = True
    files = (("--csv", csv, _table), ("--plot", plot, picture_of), ("--report", report, _report))
    for option, file, content in files:
        try:
            if file:
                write_output(file, content(result, file))
        except (Exception, KeyboardInterrupt) as error:
            why = str(error) or type(error).__name__
            print(f"Error: {option} {file} was not written: {why}. The fit's other outputs are kept.", file=sys.stderr)
            saved = False
    return saved


def _table(result: Mapping[str, Any], file: Path) -> bytes:
    from omp_sim import tidy_csv

    return tidy_csv(result).encode()


def _report(result: Mapping[str, Any], file: Path) -> bytes:
    from service.reports.html import html_report
    from service.reports.runs.findings import findings_of

    if file.suffix.lower() == ".csv":
        return _table(result, file)
    return html_report("run-report.html", job=None, title="Fit to surveys and catches", found=findings_of(result))
