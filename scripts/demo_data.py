"""Write the demo's table: is a stretch of primate DNA a splice junction? The data are the DNA of R's mlbench."""

import sys

from bkf_r.studies import splice_junctions

table = splice_junctions()
table["junction"] = table.pop("Class").map({"n": "no", "ei": "yes", "ie": "yes"})
table.to_csv(sys.argv[1], index=False)
