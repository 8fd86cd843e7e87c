"""The campaign files of the published experiments, named as in `brindle-1980/experiment-2`."""

from importlib import resources
from pathlib import Path


def study_files() -> dict[str, Path]:
    found = sorted(Path(str(resources.files(__name__))).glob("*/*.yaml"))
    return {f"{path.parent.name}/{path.stem}": path for path in found}
