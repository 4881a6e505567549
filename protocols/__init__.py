"""The built-in protocols and their primitives, which import only what `emu` exports."""

import pkgutil
from pathlib import Path

# A user's folder of this name that has no __init__.py would lose to this one, wherever it lay.
_namesakes: list[str] = pkgutil.extend_path([], __name__)
__path__[:0] = [folder for folder in _namesakes if not Path(folder, "__init__.py").exists()]
