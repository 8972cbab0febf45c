from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def survey_history():
    """The public survey series, which is not part of the repository."""
    path = SHARED_DATA / "survey_history_1986_2007.csv"
    if not path.exists():
        pytest.skip("the survey series is not beside this checkout")
    return path
