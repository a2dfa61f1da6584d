"""The code blocks of a page of the docs, so that tests run what readers copy."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def code_blocks(page, language):
    """Lists of blocks, by the heading that they stand under."""
    found, heading = {}, None
    parts = re.finditer(r"^#+ ([^\n]+)$|^```(\w*)\n(.*?)^```$", (ROOT / page).read_text(), re.M | re.S)
    for title, kind, code in (part.groups() for part in parts):
        heading = title or heading
        if kind == language:
            found.setdefault(heading, []).append(code)
    return found
