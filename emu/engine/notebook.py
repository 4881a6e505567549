"""Finds readable names for notebook cells, which IPython compiles under temporary file names."""

import sys
from pathlib import Path


def cell_name(file: str) -> str | None:
    """Return a name such as In[3] if `file` stands for a notebook cell, and otherwise None."""
    try:
        named = sys.modules["IPython"].get_ipython().compile.format_code_name(file)
    except (KeyError, AttributeError):  # no IPython, none that is running, or an old one
        return None
    return named[1] if named else None


def source_name(file: str) -> str:
    """Return the name of the notebook cell, or else the name of the file without its folder."""
    return cell_name(file) or Path(file).name
