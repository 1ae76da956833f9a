"""Checks an installed package: its files, the main job, and the command line."""

import json
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np

import unalike as ua

package = Path(ua.__file__).parent
assert package.is_relative_to(sys.prefix), f"{package} is not an installed copy"
for name in ("py.typed", "_core.pyi"):
    assert (package / name).is_file(), f"{name} is missing"

with tempfile.TemporaryDirectory() as folder:
    index_file, query_file = Path(folder, "index.unalike"), Path(folder, "queries.npy")
    ua.Index.build([(1, 0), (0.9, 0.8), (0.9, -0.8), (-5, 0)], "l2").save(index_file)
    result = ua.Index.open(index_file).search((0, 0), 2, diversity=ua.Apart(min_distance=1))
    assert (result.ids.tolist(), result.status) == ([1, 2], "optimal"), result

    np.save(query_file, np.zeros((1, 2)))
    program = Path(sysconfig.get_path("scripts"), "unalike")
    options = ["--queries", query_file, "-k", "2", "--min-distance", "1", "--json"]
    answer = json.loads(subprocess.check_output([program, "search", index_file, *options]))
    assert answer["ids"] == [1, 2], answer

print(f"unalike {ua.__version__} works, on {ua.kernel_name()} kernels")
