"""A notebook's cells. Their code has a temporary file's name, which means nothing to a person."""

import sys
from pathlib import Path


def cell_name(file: str) -> str | None:
    """Such as In[3], if the IPython that runs us compiled a cell under this file name."""
    try:
        named = sys.modules["IPython"].get_ipython().compile.format_code_name(file)
    except (KeyError, AttributeError):  # no IPython, none that is running, or an old one
        return None
    return named[1] if named else None


def source_name(file: str) -> str:
    """The cell, or the file without its folder."""
    return cell_name(file) or Path(file).name
