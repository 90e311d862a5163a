"""Record the commit in each built distribution, so that a book built from it can name its source."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RecordCommit(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        commit = runpy.run_path(f"{self.root}/reinsure_lib/compendium/_paths.py")["commit"]
        record = Path(self._folder.name, "COMMIT")
        record.write_text(commit(Path(self.root)), encoding="utf-8")
        if self.target_name == "sdist":
            build_data["force_include"][str(record)] = "COMMIT"
        elif version != "editable":
            build_data["force_include"][str(record)] = "reinsure_lib/_sources/COMMIT"
            for name in ("_config.yml", "_toc.yml"):
                build_data["force_include"][f"{self.root}/{name}"] = f"reinsure_lib/_sources/{name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
