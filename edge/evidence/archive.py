"""ZIP files in memory. One that is read comes from a stranger, and nothing is ever extracted."""

import io
import re
import stat
import struct
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from edge.inputs.errors import InputError

MAX_ARCHIVE_BYTES = 160 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_MEMBERS = 2000
MAX_RATIO = 200
_ANY_RATIO_BYTES = 2**20
_NAME = re.compile(r"([\w-][\w.-]{0,119}/)?([\w-][\w.-]{0,119})?", re.ASCII)
_LOCAL_HEADER = struct.Struct("<26xHH")
_DESCRIPTOR_BYTES = 24
_UNREADABLE = (BadZipFile, zlib.error, struct.error, EOFError, OSError, ValueError, RuntimeError)
_YEARS_S = 315532800, 4354732800  # 1980 to 2107, all that a ZIP can say


def pack(members: Mapping[str, bytes], time: float) -> bytes:
    """The same members and time give the same bytes."""
    moment = datetime.fromtimestamp(min(max(time, _YEARS_S[0]), _YEARS_S[1]), UTC)
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            info = ZipInfo(name, moment.timetuple()[:6])
            info.external_attr = (stat.S_IFREG | 0o644) << 16
            # What would look like a bomb to `unpack` is left as it is.
            plain = len(data) > _ANY_RATIO_BYTES and (
                len(data) > MAX_RATIO // 2 * len(zlib.compress(data))
            )
            archive.writestr(info, data, ZIP_STORED if plain else ZIP_DEFLATED)
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, bytes]:
    """Every member by its name. A folder's own entry has a name that ends in a slash."""
    # Counted before the directory is parsed, with room for workbooks, which are ZIP files too.
    if data.count(b"PK\x01\x02") > 20 * MAX_MEMBERS:
        raise InputError(f"holds more than {MAX_MEMBERS} files")
    try:
        archive = ZipFile(io.BytesIO(data))
    except (*_UNREADABLE, OverflowError):
        raise InputError("is not a ZIP file, or is cut short") from None
    with archive:
        infos = archive.infolist()
        if len(infos) > MAX_MEMBERS:
            raise InputError(f"holds more than {MAX_MEMBERS} files")
        if problems := list(_listing_problems(infos)):
            raise InputError(*problems)
        members = {info.filename: _read(archive, info) for info in infos}
        _refuse_hidden_data(data, infos, archive.start_dir)
        return members


def _listing_problems(infos: Sequence[ZipInfo]) -> Iterator[str]:
    names = Counter(info.filename for info in infos)
    yield from (f"{name:.150}: is there {n} times" for name, n in names.items() if n > 1)
    total = 0
    for info in infos:
        name, size = info.orig_filename, info.file_size
        total += size
        if not name or not _NAME.fullmatch(name):
            yield f"{name:.150}: is not a name that a bundle's file can have"
        elif stat.S_IFMT(info.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
            yield f"{name}: is not a plain file"
        elif info.compress_type not in (ZIP_STORED, ZIP_DEFLATED) or info.flag_bits & 1:
            yield f"{name}: is encrypted, or packed by another method than deflate"
        elif total > MAX_UNPACKED_BYTES:
            yield f"{name}: takes the bundle beyond {MAX_UNPACKED_BYTES // 2**20} MiB unpacked"
            return
        elif size > _ANY_RATIO_BYTES and size > MAX_RATIO * info.compress_size:
            yield f"{name}: unpacks to more than {MAX_RATIO} times its size"


def _read(archive: ZipFile, info: ZipInfo) -> bytes:
    try:
        with archive.open(info) as member:
            # With a count, no more is inflated than the listing promised.
            data = member.read(info.file_size + 1)
    except (*_UNREADABLE, OverflowError):
        data = None
    if data is None or len(data) != info.file_size:
        raise InputError(f"{info.filename}: is damaged or was changed, and cannot be unpacked")
    return data


def _refuse_hidden_data(data: bytes, infos: Sequence[ZipInfo], directory_at: int) -> None:
    """A tool that unpacks from the front would find a member that the listing leaves out."""
    end, place = 0, "at its start"
    for info in sorted(infos, key=lambda info: info.header_offset):
        if not 0 <= info.header_offset - end <= _DESCRIPTOR_BYTES:
            break
        lengths = _LOCAL_HEADER.unpack_from(data, info.header_offset)
        end = info.header_offset + _LOCAL_HEADER.size + sum(lengths) + info.compress_size
        place = f"after {info.filename}"
    else:
        if 0 <= directory_at - end <= _DESCRIPTOR_BYTES:
            return
    raise InputError(f"holds data {place} that belongs to no listed file")
