"""The optimum of an LP or MPS file, by programs that know nothing of how it was made."""

import shutil
import subprocess

import highspy
import pytest


def highs_reading(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def highs_optimum(path):
    """None if there is none."""
    highs = highs_reading(path)
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def cbc_solution(path):
    if shutil.which("cbc") is None:
        pytest.skip("CBC is not installed.")
    answer = path.with_name(f"{path.name}.solution")
    subprocess.run(["cbc", path, "solve", "solution", answer], check=True, capture_output=True, timeout=300)
    return answer.read_text()


def cbc_optimum(path):
    verdict = cbc_solution(path).partition("\n")[0]
    return float(verdict.split()[-1]) if verdict.startswith("Optimal") else None
