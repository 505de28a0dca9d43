"""Text without the differences that typing makes, for matching names and numbers."""

import re
import unicodedata
from functools import lru_cache

# No-break spaces, and the full-width forms that some keyboards give for ASCII.
_LOOKALIKES = {0xA0: 0x20, 0x202F: 0x20, 0x2009: 0x20} | {
    code + 0xFEE0: code for code in range(0x21, 0x7F)
}
_MISREAD_MARK = "ï»¿"  # UTF-8's byte-order mark, after a program took it for Windows text


def without_lookalikes(text: str) -> str:
    return text if text.isascii() else text.translate(_LOOKALIKES)


@lru_cache(maxsize=4096)  # each reader in turn looks at a file's first lines
def squashed(heading: str) -> str:
    """Only the letters and digits, so that "Weight (t)", weight_t and WeightT are one name."""
    plain = unicodedata.normalize("NFKC", heading[:200].removeprefix(_MISREAD_MARK))
    # "Detected (%)" is not the number detected.
    return re.sub(r"[\W_]+", "", plain.casefold().replace("%", "percent"))
