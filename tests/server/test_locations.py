"""Where a database may be, who may open it, and what is never said about it."""

import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest

from server.storage import CannotOpen, StorageError, open_store
from server.storage.backup import back_up
from server.storage.locations import network_file_system, sqlite_uri
from server.storage.sqlite import open_read_only


def mount(monkeypatch, *mounts):
    table = [SimpleNamespace(mountpoint=str(point), fstype=kind) for point, kind in mounts]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: table)


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("/home/ada/a.db", "nfs4"),
        ("/homework/a.db", None),
        ("/home/ada/local disk/a.db", None),
        ("/mnt/lab/a.db", "sshfs"),
        ("/scratch/a.db", "lustre"),
    ],
)
def test_the_nearest_mount_decides(monkeypatch, path, kind):
    mount(
        monkeypatch,
        *[("/", "ext4"), ("/home", "autofs"), ("/home", "nfs4"), ("/home/ada/local disk", "xfs")],
        *[("/mnt/lab", "fuse.sshfs"), ("/scratch", "lustre")],
    )
    assert network_file_system(PurePosixPath(path)) == kind


def test_a_share_is_refused_untouched_and_its_studies_can_be_moved(tmp_path, monkeypatch):
    share = tmp_path / "share"
    share.mkdir()
    (tmp_path / "link").symlink_to(share)
    mount(monkeypatch, ("/", "ext4"), (share, "nfs"))
    with pytest.raises(CannotOpen, match=r"network share \(nfs\).*--url"):
        open_store(str(tmp_path / "link/new/a.db"))
    assert list(share.iterdir()) == []

    open_store(str(share / "a.db"), allow_network_disk=True).close()
    back_up(share / "a.db", tmp_path / "local.db")
    open_store(str(tmp_path / "local.db")).close()


@pytest.mark.parametrize(
    ("path", "uri", "kind"),
    [
        (r"\\nas\lab\a b.db", "file:////nas/lab/a%20b.db", "UNC"),
        (r"\\?\UNC\nas\lab\a.db", "file:////nas/lab/a.db", "UNC"),
        (r"C:\data\a.db", "file:///C:/data/a.db", None),
        (r"\\?\C:\data\a.db", "file:///C:/data/a.db", None),
    ],
)
def test_a_windows_path_leaves_the_authority_empty(path, uri, kind):
    assert sqlite_uri(PureWindowsPath(path)) == uri
    assert network_file_system(PureWindowsPath(path)) == kind


@pytest.mark.parametrize("file", ["50% #1?.db", "研究.db", "caf\udce9.db"])
def test_any_file_name_opens_again(tmp_path, file):
    open_store(str(tmp_path / file)).close()
    with closing(open_read_only(tmp_path / file)) as raw:
        assert raw.execute("SELECT count(*) FROM sidestep_studies").fetchall() == [(0,)]


@pytest.mark.parametrize(
    "location",
    [
        "postgresql://me:hun@ter2@127.0.0.1:1/db",
        "postgresql://me:hun/ter2@127.0.0.1:1/db",
        "postgresql://me:hun@x/ter2@127.0.0.1:1/db",
        "postgresql://me:hun%ter2@127.0.0.1:1/db",
        "postgresql://127.0.0.1:1?password=hun@ter2",
        "postgresql:/me:hunter2@127.0.0.1:1/db",
        "postgresql+psycopg://me:hunter2@127.0.0.1:1/db",
        "host=127.0.0.1 password=hunter2",
    ],
)
def test_no_part_of_a_password_is_printed(location, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(CannotOpen, match="USER:PASSWORD@HOST") as caught:
        open_store(location)
    assert "hun" not in str(caught.value) and "ter2" not in str(caught.value)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("form", ["{}:hun%40ter2@{}", "{}@{}?password=hun@ter2"])
def test_a_password_may_hold_an_at_sign(postgres, form):
    address = postgres.new_database().partition("@")[2]
    with closing(open_store("postgresql://" + form.format("sidestep", address))) as store:
        assert store.label == f"postgresql://{address}"


def test_a_role_that_may_not_create_tables_starts_once_they_exist(postgres):
    url = postgres.new_database()
    role = database = url.rpartition("/")[2]
    humble = url.replace("sidestep@", f"{role}@")
    postgres.run(f"CREATE ROLE {role} LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC", database)
    with pytest.raises(CannotOpen, match="once as their owner"):
        open_store(humble)
    open_store(url).close()

    postgres.run(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}", database)
    with closing(open_store(humble)) as store:
        with pytest.raises(StorageError, match="permission denied"), store.write() as tables:
            tables.orphans.mark(1, since=0)
        grant = f"GRANT INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO {role}"
        postgres.run(grant, database)
        with store.write() as tables:
            tables.orphans.mark(1, since=0)


def test_a_server_can_start_while_the_database_is_read_only(postgres):
    url = postgres.new_database()
    open_store(url).close()
    postgres.run(f"ALTER DATABASE {url.rpartition('/')[2]} SET default_transaction_read_only = on")
    with closing(open_store(url)) as store, store.read() as tables:
        assert tables.studies.page("", 1) == []


@pytest.fixture
def database(tmp_path):
    with closing(open_store(str(tmp_path / "a.db"))) as store, store.write() as tables:
        tables.orphans.mark(1, since=0)
    return tmp_path / "a.db"


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o400], ids=oct)
def test_a_backup_keeps_the_mode(database, tmp_path, mode):
    database.chmod(mode)
    back_up(database, tmp_path / "copy.db")
    assert (tmp_path / "copy.db").stat().st_mode & 0o777 == mode


@pytest.mark.parametrize("table", ["sidestep_orphans", "sqlite_autoindex_sidestep_orphans_1"])
def test_a_damaged_database_gives_no_backup(database, tmp_path, table):
    with closing(sqlite3.connect(database)) as raw:
        query = "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = ?"
        [(page, size)] = raw.execute(query, [table])
    with database.open("rb+") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))
    with pytest.raises(CannotOpen, match="is damaged"):
        back_up(database, tmp_path / "copy.db")
    assert {path.name[:4] for path in tmp_path.iterdir()} == {"a.db"}


def test_nor_does_an_empty_file(tmp_path):
    (tmp_path / "a.db").touch()
    with pytest.raises(CannotOpen, match="is empty"):
        back_up(tmp_path / "a.db", tmp_path / "copy.db")
