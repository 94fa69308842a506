"""Choose the rpy2 requirement from the R on this machine, which pip cannot see."""

import os
import runpy
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class Rpy2Requirement(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        # By path: the package itself cannot be imported before its dependencies are installed.
        versions = runpy.run_path(str(Path(self.root, "bkf_r", "_r", "versions.py")))
        metadata["dependencies"] = list(self.config["dependencies"])
        if not os.environ.get("BKF_R_WITHOUT_RPY2"):  # set by the R package, whose own session runs glmnet
            metadata["dependencies"].append(versions["rpy2_requirement"](versions["r_version"]()))
        # In an sdist, hatch runs this hook only if a dynamic field is not in PKG-INFO. The scripts never are.
        metadata["scripts"] = self.config["scripts"]
