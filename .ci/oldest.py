"""Print the oldest versions that pyproject.toml allows, for the core and the extra `tables`."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["tables"]:
    print(requirement.replace(">=", "=="))
