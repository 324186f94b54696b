"""What `--db` names, checked without ever quoting it: it may hold a password."""

import re
from pathlib import Path, PurePath
from urllib.parse import quote

from server.storage.base import CannotOpen

_URL_FORM = "postgresql://USER:PASSWORD@HOST:PORT/NAME"
MALFORMED_URL = (
    f"The database URL is malformed. Write {_URL_FORM}, with special characters percent-encoded "
    "(@ is %40, and / is %2F), or leave the password out and set PGPASSWORD."
)
_MEANT_FOR_POSTGRES = re.compile(r"^\s*postgres(ql)?:.*@|(^|\s)password\s*=", re.IGNORECASE)

# As the system names them, less the "fuse." of those that run in user space.
_NETWORK_FILE_SYSTEMS = frozenset(
    {"nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "afs", "webdav", "davfs", "sshfs"}
    | {"lustre", "gpfs", "beegfs", "panfs", "wekafs", "ceph", "ceph-fuse", "glusterfs"}
    | {"gfs2", "ocfs2", "juicefs", "rclone", "s3fs", "gcsfuse"}
)


def is_postgres(location: str) -> bool:
    return location.startswith(("postgresql://", "postgres://"))


def check_password_is_set_apart(url: str) -> None:
    """libpq ends a password at its first @ or /, and would quote the rest as a host or a name."""
    rest = url.partition("://")[2]
    account = re.match(r"([^@/]*@)?", rest)
    assert account
    if "@" in rest[account.end() :].partition("?")[0] or re.search(r"\?.*password=", account[0]):
        raise CannotOpen(MALFORMED_URL)


def sqlite_path(location: str) -> Path:
    if location == ":memory:":
        raise CannotOpen("Results must reach a disk. Give the path of a file, not :memory:.")
    if "://" in location or _MEANT_FOR_POSTGRES.search(location):
        scheme = re.match(r"[\w+]+://", location)
        what = f"A {scheme[0]} URL" if scheme else "This form of database address"
        raise CannotOpen(
            f"{what} is not supported. Give the path of a SQLite file, or {_URL_FORM}."
        )
    return Path(location).expanduser().resolve()


def sqlite_uri(path: PurePath) -> str:
    """`as_uri` makes a UNC path's server the URI's authority, which SQLite refuses."""
    text = path.as_posix().removeprefix("//?/")
    text = f"/{text.removeprefix('UNC')}" if text.startswith("UNC/") else text
    return "file://" + quote(text if text[0] == "/" else f"/{text}", "/:", errors="surrogateescape")


def network_file_system(path: PurePath) -> str | None:
    """The kind of share that a resolved path lies on, if it lies on one that we know."""
    if sqlite_uri(path).startswith("file:////"):  # resolving gives a mapped drive this form too
        return "UNC"
    import psutil

    try:
        mounts = psutil.disk_partitions(all=True)
    except OSError:  # a sandbox with no table of mounts
        return None
    above = [mount for mount in mounts if path.is_relative_to(mount.mountpoint)]
    # Of two on one folder, such as an automounter and what it mounted, the later is on top.
    nearest = max(reversed(above), key=lambda mount: len(mount.mountpoint), default=None)
    kind = nearest.fstype.removeprefix("fuse.") if nearest else None
    return kind if kind in _NETWORK_FILE_SYSTEMS else None


def refuse_network_share(path: Path) -> None:
    if kind := network_file_system(path):
        raise CannotOpen(
            f"{path} is on a network share ({kind}), where SQLite loses results as soon as two "
            "machines open it. Run one `sidestep-server --db FILE` with FILE on a local disk, and "
            "give its address to every worker with --url or SIDESTEP_URL. "
            "`sidestep-server backup FILE` copies existing studies there. If only this machine "
            "will ever open the file, set SIDESTEP_ALLOW_NETWORK_DISK=1."
        )
