"""Copies of the library, for processes that are to have other code."""

import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]


def copy_library(folder):
    for package in ("omp_rules", "omp_sim"):
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
    return folder


def add_to(file, text="# Changed.\n"):
    file.write_text(file.read_text("utf-8") + text, "utf-8")
