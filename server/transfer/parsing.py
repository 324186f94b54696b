"""Reading an export as it arrives: its lines, its version and its checksum."""

import codecs
import hashlib
import json
from collections.abc import AsyncIterator

import orjson
from anyio import to_thread
from pydantic import ValidationError

from server import limits
from server.problems import Invalid, TooLarge, excerpt
from server.transfer.format import NAME, READABLE, VERSION, Record

_INLINE_BYTES = 2**20


def damaged(fault: str) -> Invalid:
    return Invalid(f"This export cannot be imported: {fault}. Export the study again.")


async def read_records(chunks: AsyncIterator[bytes]) -> AsyncIterator[tuple[Record, int]]:
    """Each record with its size. Ends without an error only if the file is whole and unchanged."""
    checksum = hashlib.sha256()
    number, complete = 0, False
    async for line in _lines(_as_utf8(chunks)):
        number += 1
        if number == 1:
            _check_header(line)
        elif complete:
            raise damaged(f"line {number} comes after its end")
        elif (record := await _record(line, number)).sha256 is None:
            yield record, len(line)
        elif not (complete := record.sha256 == checksum.hexdigest()):
            raise damaged("its checksum shows that it has been changed")
        checksum.update(line)
    if not complete:
        raise damaged("it stops before its end" if number else "it is empty")


def _check_header(line: bytes) -> None:
    try:
        header = orjson.loads(line) if len(line) < 1000 else None
    except orjson.JSONDecodeError:
        header = None
    if not isinstance(header, dict) or header.get("format") != NAME:
        raise Invalid(
            "The body is not a Sidestep export. Send the file from GET .../export as it is, line "
            "ends included: with curl, use --data-binary @FILE."
        )
    if header.get("version") not in READABLE:
        raise Invalid(
            f"This export has version {header.get('version')}, and this server reads up to "
            f"version {VERSION}. Upgrade Sidestep.",
            "version",
        )


async def _record(line: bytes, number: int) -> Record:
    if len(line) <= _INLINE_BYTES:
        return _parse(line, number)
    if sum(map(line.count, b",[{")) > limits.IMPORT_LINE_VALUES:
        raise TooLarge(f"Line {number} holds over {limits.IMPORT_LINE_VALUES:,} values, the limit.")
    return await to_thread.run_sync(_parse, line, number)


def _parse(line: bytes, number: int) -> Record:
    try:
        return Record.model_validate_json(line)
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        where = excerpt(".".join(map(str, first["loc"]))) + ": " if first["loc"] else ""
        raise damaged(f"line {number} is damaged ({where}{first['msg']})") from None


async def _as_utf8(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    """A shell on Windows may have saved the file with a byte-order mark, or as UTF-16."""
    start = b""
    async for chunk in chunks:
        if len(start := start + chunk) >= 4:
            break
    decoder = codecs.getincrementaldecoder(json.detect_encoding(start))(errors="replace")
    yield decoder.decode(start).encode()
    async for chunk in chunks:
        yield decoder.decode(chunk).encode()


async def _lines(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    pending = bytearray()
    async for chunk in chunks:
        *ends, rest = chunk.replace(b"\r", b"\n").split(b"\n")
        for end in ends:
            if line := bytes(pending + end).strip():
                yield line
            pending.clear()
        pending += rest
        if len(pending) > limits.IMPORT_LINE_BYTES:
            raise TooLarge(
                f"A line is longer than {limits.IMPORT_LINE_BYTES >> 20} MiB, the limit."
            )
    if line := bytes(pending).strip():
        yield line
