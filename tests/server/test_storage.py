"""The storage contract, on both stores."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest

from sa_engine.errors import FormatError
from sa_engine.records.codec import state_from_bytes
from sa_engine.study.rows import EntryRow, StudyRow, TrialRow
from server.storage import CannotOpen, open_store, schema
from server.storage.tokens import TokenRow
from server.storage.workers import WorkerRow


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, tmp_path):
    if request.param == "sqlite":
        return str(tmp_path / "new folder" / "a?b#c.db")
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def store(location):
    with closing(open_store(location)) as store:
        with store.write() as tables:
            assert tables.studies.add(study_row(), b"\0state", b"latest", b"original")
        yield store


def study_row(key=2**62 + 1, name="x'; DROP TABLE %s ? é"):
    return StudyRow(key, name, "t", 7, 8, 0.1 + 0.2, 1e9 / 3, None)


KEY, NAME = study_row().id, study_row().name


def trial_row(serial, worker, expires, numbers=4):
    return TrialRow(f"t-{serial}", serial, 2, 2, numbers, worker, expires, 0, None, b"body")


def count_up(store):
    with store.write() as tables:
        row, state = tables.studies.find(NAME)
        row.iteration += 1
        tables.studies.save(row, state)


def iteration(tables):
    return tables.studies.find(NAME)[0].iteration


def test_a_study_comes_back_exactly_from_another_connection(store, location):
    with closing(open_store(location)) as other, other.read() as tables:
        assert tables.studies.find(NAME) == (study_row(), b"\0state")
        assert tables.studies.find(NAME, known_revision=7) == (study_row(), None)
        assert tables.studies.settings(KEY, original=True) == b"original"
        assert tables.studies.find("other") is None


def test_a_name_is_taken_once(store):
    with store.write() as tables:
        assert not tables.studies.add(study_row(key=5), b"", b"", b"")
        assert tables.studies.page("", 10) == [study_row()]


def test_an_exception_rolls_everything_back(store):
    with pytest.raises(ZeroDivisionError), store.write() as tables:
        tables.trials.add(KEY, [trial_row(0, None, 1)])
        tables.studies.remove(KEY)
        raise ZeroDivisionError
    with store.read() as tables:
        assert tables.studies.find(NAME) and tables.trials.page(KEY, "", 9) == []


def test_writers_in_different_processes_take_turns(store, location):
    with closing(open_store(location)) as other, ThreadPoolExecutor(4) as pool:
        list(pool.map(count_up, 20 * [store, other]))
    with store.read() as tables:
        assert iteration(tables) == 40


def test_a_reader_keeps_its_view_and_blocks_no_writer(store):
    with store.read() as tables:
        assert iteration(tables) == 0
        count_up(store)
        assert iteration(tables) == 0
    with store.write() as writing, store.read() as reading:
        assert iteration(writing) == iteration(reading) == 1


def test_trials_are_found_by_worker_and_by_expiry(store):
    rows = [trial_row(9, "a", 5), trial_row(10, "a", 50), trial_row(11, "b", 3, numbers=9999)]
    with store.write() as tables:
        trials = tables.trials
        trials.add(KEY, rows)
        trials.add(KEY + 1, rows)
        assert trials.held_by(KEY, "a", 9) == rows[:2]
        large, small = trials.expired(KEY, now=5, limit=9)
        assert (small, large.body, trials.body(KEY, large)) == (rows[0], None, b"body")
        trials.renew(KEY, "a", 60)
        trials.keep_answer(KEY, "t-11", b"reading")
        assert trials.expired(KEY, now=59, limit=9) == []
        assert [row.reading for row in trials.waiting(KEY)] == [b"reading"]
        trials.remove(KEY, ["t-9", "t-11"])
        assert [row.id for row in trials.find(KEY, ["t-9", "t-10"])] == ["t-10"]
        assert len(trials.expired(KEY + 1, now=59, limit=9)) == 3


def test_history_pages_are_bounded_by_rows_and_by_bytes(store):
    entries = [EntryRow(seq, 0.5, "result", seq, points=bytes(100)) for seq in range(1, 10)]
    with store.write() as tables:
        tables.history.add(KEY, entries)
        assert tables.history.page(KEY, 2, limit=3, max_bytes=999) == entries[2:5]
        assert tables.history.page(KEY, 2, limit=9, max_bytes=250) == entries[2:4]
        assert tables.history.page(KEY, 2, limit=9, max_bytes=1) == entries[2:3]


def test_a_removed_study_is_swept_away_in_steps(store):
    with store.write() as tables:
        for key in (KEY, 5):
            tables.history.add(key, [EntryRow(seq, 0, "patch", 0) for seq in (1, 2, 3)])
        tables.workers.tally(KEY, [WorkerRow("a", 1, 0, 0, None)])
        tables.tokens.add(KEY, TokenRow("k", "", 0), "digest")
        assert not tables.orphans.sweep(KEY, limit=2)  # never a study that is not marked
        tables.studies.remove(KEY)
        tables.orphans.mark(KEY, since=0)
        assert [tables.orphans.sweep(KEY, limit=2) for _ in range(4)] == [True, True, True, False]
        assert tables.history.page(KEY, 0, 9, 99) == tables.workers.page(KEY, None, 9) == []
        assert tables.tokens.of(KEY) == tables.orphans.marked_before(1) == []
        assert len(tables.history.page(5, 0, 9, 99)) == 3


def save_in_pieces(store, *pieces):
    with store.write() as tables:
        tables.studies.save(study_row(), tables.blocks.stored(KEY, pieces))


def blocks(store):
    with store.read() as tables:
        return sorted(
            body for (body,) in tables.blocks._db.rows("SELECT body FROM sidestep_blocks")
        )


def test_a_state_in_pieces_comes_back_whole_and_a_reader_keeps_its_own(store):
    save_in_pieces(store, b"head", memoryview(b"same"), b"same", b"tail")
    with store.read() as before:
        assert iteration(before) == 0
        save_in_pieces(store, b"HEAD", b"same", b"more")
        assert before.studies.find(NAME)[1] == b"headsamesametail"
    with store.read() as after:
        assert after.studies.find(NAME)[1] == b"HEADsamemore"
    assert blocks(store) == [b"HEAD", b"more", b"same"]


def test_a_block_that_is_held_is_not_written_again(store):
    save_in_pieces(store, b"old", b"end")
    with store.write() as tables:
        tables.blocks._db.run("UPDATE sidestep_blocks SET body = ? WHERE body = ?", b"mark", b"old")
    save_in_pieces(store, b"old", b"new")
    assert blocks(store) == [b"mark", b"new"]


def test_a_state_that_has_lost_a_block_is_never_read_in_part(store):
    save_in_pieces(store, b"head", b"tail")
    with store.write() as tables:
        tables.blocks._db.run("DELETE FROM sidestep_blocks WHERE body = ?", b"tail")
        with pytest.raises(FormatError):
            state_from_bytes(tables.studies.find(NAME)[1])


def test_blocks_go_with_their_study(store):
    save_in_pieces(store, b"head", b"tail")
    with store.write() as tables:
        tables.studies.remove(KEY)
        tables.orphans.mark(KEY, since=0)
        while tables.orphans.sweep(KEY, limit=1):
            pass
    assert blocks(store) == []


def test_servers_that_start_together_migrate_once(location):
    together = threading.Barrier(6)

    def start(index):
        together.wait()
        with closing(open_store(location)) as store, store.write() as tables:
            return tables.studies.add(study_row(key=index), b"", b"", b"")

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(start, range(6))) == 1


def test_a_later_step_migrates_once_and_older_servers_then_refuse(store, location, monkeypatch):
    step = ["UPDATE sidestep_studies SET iteration = iteration + 1"]
    with monkeypatch.context() as later:
        later.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, step])
        open_store(location).close()
        with closing(open_store(location)) as newer, newer.read() as tables:
            assert iteration(tables) == 1
    with pytest.raises(CannotOpen, match="newer Sidestep"):
        open_store(location)


def test_a_failed_migration_leaves_the_old_schema(store, location, monkeypatch):
    step = ["UPDATE sidestep_studies SET iteration = 9", "NOT SQL"]
    with monkeypatch.context() as later, pytest.raises(CannotOpen):
        later.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, step])
        open_store(location)
    with closing(open_store(location)) as again, again.read() as tables:
        assert iteration(tables) == 0


@pytest.mark.parametrize(
    ("ours", "statement", "says"),
    [(True, "PRAGMA user_version = 99", "newer"), (False, "CREATE TABLE t (x)", "another program")],
)
def test_a_file_that_is_refused_is_untouched(tmp_path, ours, statement, says):
    path = tmp_path / "a.db"
    if ours:
        open_store(str(path)).close()
    with closing(sqlite3.connect(path)) as raw:
        raw.execute(statement)
    before = path.read_bytes()
    with pytest.raises(CannotOpen, match=says):
        open_store(str(path))
    assert path.read_bytes() == before


def test_commits_are_synced_whatever_the_database_prefers(postgres, tmp_path):
    url = postgres.new_database()
    with psycopg.connect(url, autocommit=True) as raw:
        raw.execute(f"ALTER DATABASE {raw.info.dbname} SET synchronous_commit = off")
    for location, query, synced in [
        (url, "SHOW synchronous_commit", ("on",)),
        (
            str(tmp_path / "a.db"),
            "SELECT * FROM pragma_synchronous, pragma_journal_mode",
            (2, "wal"),
        ),
    ]:
        with closing(open_store(location)) as store, store.write() as tables:
            assert tables.studies._db.rows(query) == [synced]
