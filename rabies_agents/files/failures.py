"""What the libraries that read maps raise, as one error."""

import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from pyarrow import ArrowException
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import ProjError

from rabies_agents.common.errors import InputError


@contextmanager
def reading(source: str) -> Iterator[None]:
    """Turn a library's failure to read a file into one message, and silence its remarks."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except (
        DataSourceError,
        DataLayerError,
        ArrowException,
        ProjError,
        OSError,
        ValueError,
        struct.error,
    ) as error:
        cause = re.sub(r"'/vsimem/\S*'", "it is", str(error)).split("; It might help")[0].rstrip(". ")
        raise InputError(
            f"Cannot read {source}: {cause}. It may be damaged: export or download it again."
        ) from None
