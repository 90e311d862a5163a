"""Claims data: reading a file as people save it."""

from ._read import Claims, read_claims
from ._scan import Skipped

__all__ = ["Claims", "Skipped", "read_claims"]
