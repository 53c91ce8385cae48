"""The wheel that `make wheel` built."""

import re
import subprocess
import sys
from pathlib import Path


def test_the_tag_is_the_one_that_auditwheel_finds():
    (wheel,) = Path(__file__).parents[2].glob("build/python/dist/*.whl")
    report = subprocess.check_output([sys.executable, "-m", "auditwheel", "show", wheel], text=True)
    (tag,) = re.findall(r'consistent with the following platform tag: "(\w+)"', " ".join(report.split()))
    assert tag.startswith("manylinux_")
    assert wheel.name.endswith(f"-py3-none-{tag}.whl")
