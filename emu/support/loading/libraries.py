"""Telling a library's code from the user's, by where its file is."""

import site
import sysconfig

_FOLDERS = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


def is_library(file: str) -> bool:
    return file.startswith(("<frozen", *_FOLDERS))
