"""The code blocks of the docs, and a shell in which to run them."""

import os
import re
import subprocess
import sys
from pathlib import Path

from support import ROOT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def shell(line, folder=ROOT):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "text": True}
    return subprocess.check_output(line, shell=True, **options)
