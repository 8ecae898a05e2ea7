"""From bytes to text: unzipping, byte-order marks and encodings."""

import codecs
import gzip
import io
import re
import zlib

from maograph.model.errors import TooLarge, Unreadable, UnsupportedFormat
from maograph.settings import MEGABYTE

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


def unzipped(content: bytes, limit_mb: int) -> bytes:
    limit = limit_mb * MEGABYTE
    if content.startswith(b"PK\x03\x04"):
        raise UnsupportedFormat("This is a zip archive. Unpack it, and name the files in it.")
    if content.startswith(b"\x1f\x8b"):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                content = stream.read(limit + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise Unreadable(f"The gzip data is damaged or cut off: {error}.") from None
    if len(content) > limit:
        raise TooLarge(f"The content is larger than the limit of {limit_mb} MB.")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """Follows what the bytes say about themselves, then `encoding`. A code page is never guessed."""
    encoding = _marked(content) or encoding or _declared(content) or "utf-8"
    try:
        text = content.decode(encoding)
    except LookupError:
        raise Unreadable(f"{encoding!r} is not a known text encoding.") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise Unreadable(
            f"line {line}: Byte 0x{content[error.start]:02X} is not valid {encoding.upper()}. Save the file "
            "as UTF-8, or name its encoding (--encoding windows-1252, or charset= in the Content-Type)."
        ) from None
    except UnicodeError as error:
        raise Unreadable(f"The text cannot be read as {encoding}: {error}.") from None
    # Old Windows tools close a text file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a")


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Every syntax starts with ASCII, so UTF-16 without a mark shows in its zero bytes.
    zeros = bytes(min(byte, 1) for byte in content[:4])
    return {b"\1\0\1\0": "utf-16-le", b"\0\1\0\1": "utf-16-be"}.get(zeros)


def _declared(content: bytes) -> str | None:
    declaration = _XML_DECLARATION.match(content)
    if declaration is None:
        return None
    encoding = declaration[1].decode()
    # A declaration that could be read as ASCII is wrong if it claims a wide encoding.
    return None if encoding.lower().startswith(("utf-16", "utf-32")) else encoding
