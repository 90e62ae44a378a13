"""The one way in and the one way out for every file."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import re
import shutil
import tarfile
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from cfijax._errors import FileError

PathLike = str | os.PathLike[str]

MAX_BYTES = 1 << 30
MAX_NESTING = 3

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open, b"BZh": bz2.open}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
# UTF-32 comes first, because its little-endian mark starts like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, taken out of any gzip, xz, bzip2, zip or tar wrapping."""
    try:
        with open(path, "rb") as stream:
            content = _read_limited(stream, path)
    except OSError as error:
        raise FileError(f"{path}: cannot be read: {error.strerror or error}") from None
    for _ in range(MAX_NESTING + 1):
        try:
            inner = _unwrap(content, path)
        except _DAMAGE as error:
            raise FileError(f"{path}: the archive is truncated or damaged ({error})") from None
        if inner is None:
            if not content.strip():
                raise FileError(f"{path}: the file is empty")
            return content
        content = inner
    raise FileError(f"{path}: archives are nested more than {MAX_NESTING} deep; unpack it first")


def read_text(path: PathLike) -> str:
    """The text of a file, whatever its wrapping, encoding and line ends."""
    return decode(read_bytes(path), path)


def decode(content: bytes, path: PathLike) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252 as text, with plain line ends and spaces."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(content) >= 4:
        zeros = [byte == 0 for byte in content[:4]]
        unmarked = {(False, True, False, True): "utf-16-le", (True, False, True, False): "utf-16-be"}
        encoding = unmarked.get(tuple(zeros), encoding)  # type: ignore[arg-type]
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise FileError(f"{path}: truncated or damaged {encoding} text at byte {error.start}") from None
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\x00\x1a").replace("\ufeff", "").replace("\xa0", " ")
    if "\x00" in text:
        raise FileError(f"{path}: this is a binary file, where text was expected")
    if not text.strip():
        raise FileError(f"{path}: the file is empty")
    return re.sub("\r\n?", "\n", text) if "\r" in text else text


def _read_limited(stream: IO[bytes], path: PathLike) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 24):
        size += len(chunk)
        if size > MAX_BYTES:
            raise FileError(f"{path}: holds more than {MAX_BYTES >> 20} MiB; split it into smaller files")
        chunks.append(chunk)
    return b"".join(chunks)


def _unwrap(content: bytes, path: PathLike) -> bytes | None:
    """What one layer of compression or archive holds, or None if there is no such layer."""
    for magic, opener in _COMPRESSIONS.items():
        if content.startswith(magic):
            return _read_limited(opener(io.BytesIO(content)), path)
    if content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(content)) as zipped:
            names = [member.filename for member in zipped.infolist() if not member.is_dir()]
            return _read_limited(zipped.open(_only_member(names, path)), path)
    if content[257:262] == b"ustar":
        with tarfile.open(fileobj=io.BytesIO(content)) as tarred:
            stream = tarred.extractfile(_only_member([m.name for m in tarred if m.isfile()], path))
            return _read_limited(stream or io.BytesIO(), path)
    return None


def _only_member(names: list[str], path: PathLike) -> str:
    """The one file of an archive, leaving aside hidden files and the header beside a data block."""
    names = [name for name in names if not Path(name).name.startswith(".")]
    names = [name for name in names if not name.upper().endswith(".HDR")] or names
    if len(names) != 1:
        raise FileError(f"{path}: the archive holds {len(names)} files; unpack it and name one of them")
    return names[0]


@contextlib.contextmanager
def write_whole(path: PathLike, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A stream whose content replaces `path` only once all of it is on the disk."""
    target = Path(os.path.realpath(path))
    options: dict[str, Any] = {"mode": "wb"} if binary else {"mode": "w", "encoding": "utf-8", "newline": ""}
    draft = target.with_name(f".cfijax-{uuid.uuid4().hex}.part")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device is written to, never replaced.
            with open(path, **options) as stream:
                yield stream
            return
        try:
            with open(draft, **options) as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"{path}: cannot be written: {error.strerror or error}") from None


def make_folder(path: PathLike) -> Path:
    """A folder that exists."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"{path}: cannot be used as a folder: {error.strerror or error}") from None
    return Path(path)
