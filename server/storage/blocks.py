"""Long states, in blocks that are named by their digests, so that a commit writes only what is new.

The study's own row then holds four zero bytes, which begin no state, and the digests in order.
"""

from collections.abc import Sequence
from hashlib import sha256

from server.storage.sql import Table, insert_into

_IN_BLOCKS = bytes(4)
_DIGEST_LENGTH = 32  # hexadecimal digits


class Blocks(Table):
    def stored(self, study: int, pieces: Sequence[bytes | memoryview]) -> bytes:
        """What the study's row is to hold for the state that these pieces make up."""
        if len(pieces) == 1:
            return bytes(pieces[0])
        digests = [sha256(piece).hexdigest()[:_DIGEST_LENGTH] for piece in pieces]
        wanted = dict(zip(digests, pieces, strict=True))
        rows = self._db.rows("SELECT digest FROM sidestep_blocks WHERE study = ?", study)
        held = {digest for (digest,) in rows}
        self._db.run(
            f"DELETE FROM sidestep_blocks WHERE study = ? AND digest {self._db.in_list}",
            study,
            self._db.as_list(sorted(held - wanted.keys())),
        )
        self._db.run_many(
            insert_into("sidestep_blocks", "study", "digest", "body"),
            ((study, digest, bytes(wanted[digest])) for digest in wanted.keys() - held),
        )
        return _IN_BLOCKS + "".join(digests).encode()

    def whole(self, study: int, stored: bytes) -> bytes:
        """The state; or, if a block is lost, nothing, which its reader reports as damage."""
        if stored[: len(_IN_BLOCKS)] != _IN_BLOCKS:
            return stored
        names = stored[len(_IN_BLOCKS) :].decode(errors="replace")
        digests = [names[at : at + _DIGEST_LENGTH] for at in range(0, len(names), _DIGEST_LENGTH)]
        statement = "SELECT digest, body FROM sidestep_blocks WHERE study = ?"
        bodies: dict[str, bytes] = dict(self._db.rows(statement, study))
        return b"".join(bodies[each] for each in digests) if bodies.keys() >= {*digests} else b""
