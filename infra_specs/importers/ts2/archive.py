"""The zipped form of a simulation."""

import io
import zipfile

from ...errors import InputError
from ...limits import MAX_FILE_BYTES, MEGABYTE
from ...text.faults import shown

_MEMBER = "simulation.json"


def unzipped(raw: bytes, origin: str) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            found = [member for member in archive.infolist() if member.filename.split("/")[-1] == _MEMBER]
            if len(found) != 1:
                raise InputError(
                    f"{origin}: is a zip file without the one {_MEMBER} of a ts2 simulation; unpack it first"
                )
            # zipfile never yields more than the declared size.
            if found[0].file_size > MAX_FILE_BYTES:
                limit = MAX_FILE_BYTES // MEGABYTE
                raise InputError(f"{origin}: is too large when unpacked (the limit is {limit} MB)")
            with archive.open(found[0]) as stream:
                return b"".join(iter(lambda: stream.read(4096), b""))
    except InputError:
        raise
    except Exception as error:  # Each kind of compression has errors of its own.
        raise InputError(f"{origin}: is a damaged or cut-off zip file: {shown(str(error))}") from None
