import csv
import io

from tests.support.crowd import SETTINGS, Crowd, audit
from tests.support.wire import WireStudy, connect


def test_sixty_four_workers_and_a_reader_share_one_sqlite_file(server, name):
    with connect(server.url) as http:
        study = WireStudy(http, name).create(**SETTINGS)
        with Crowd([server.url], name, 64) as crowd:

            def read_everything():
                acknowledged = len(crowd.acknowledged)
                state = study.get()
                assert state["evaluations"] == 2 * state["iteration"] >= 2 * acknowledged
                text = http.get(f"{study.path}/history", params={"format": "csv"}).text
                seqs = [
                    int(row["seq"]) for row in csv.DictReader(io.StringIO(text.lstrip("\ufeff")))
                ]
                assert seqs == list(range(1, max(len(seqs), state["iteration"]) + 1))
                return len(seqs) >= 800 and len(study.get("workers")["workers"]) == 64

            crowd.wait_for(read_everything)
        assert crowd.setbacks == []
        audit(study, crowd)
