"""Choose the rpy2 requirement from the R on this machine, which pip cannot see."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class Rpy2Requirement(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        # By path: the package itself cannot be imported before its dependencies are installed.
        versions = runpy.run_path(str(Path(self.root, "bkf_r", "_r", "versions.py")))
        rpy2 = versions["rpy2_requirement"](versions["r_version"]())
        metadata["dependencies"] = [*self.config["dependencies"], rpy2]
        # In an sdist, hatch runs this hook only if a dynamic field is not in PKG-INFO. The scripts never are.
        metadata["scripts"] = self.config["scripts"]
