"""Pickles of release 0.1.0 name public classes by the private modules that then held them."""

import sys

for _name in ("cutoff_table", "graphs", "index", "results", "rules", "tuning"):
    sys.modules[f"unalike._{_name}"] = sys.modules["unalike"]
