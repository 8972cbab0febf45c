import sqlite3
from contextlib import closing
from pathlib import Path

from service.record.verification import verify_record
from service.storage.migrate import opened
from tests.service.seasons.reviewing import preview, withdraw
from tests.service.support import Api


def test_a_released_mark_is_lifted_when_its_correction_is_withdrawn(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as connection:
        connection.executescript((Path(__file__).parent / "format-1/record.sql").read_text())
    with opened(f"sqlite:///{tmp_path}/old.sqlite3", create=False) as database:
        api = Api(database)
        season = api.get("/v1/seasons/2030")
        api.announce(2029, "initial", sardine_tab_t=20_000)
        assert preview(api, season["mid_year"])["stale_cause"] == "The November survey for 2030 was corrected."
        withdraw(api.reviewer, season["initial"])
        assert not api.reread(season["mid_year"])["stale"]
        with database.read() as connection:
            assert verify_record(connection).mismatches == []
