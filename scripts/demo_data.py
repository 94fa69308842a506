"""Write the demo's table: is a stretch of primate DNA a splice junction? The data are the DNA of R's mlbench.

A feature is a base and its position: G-1 is a G just before the middle, and G+1 one just after it. There is none for
C, which is what is left.
"""

import sys

import pandas as pd

from bkf_r.studies import splice_junctions

dna = splice_junctions()
table = {}
for i, position in enumerate([*range(-30, 0), *range(1, 31)]):
    a, c, g = (dna[f"V{3 * i + k}"] for k in (1, 2, 3))
    table |= {f"A{position:+}": a, f"G{position:+}": g, f"T{position:+}": 1 - a - c - g}
pd.DataFrame(table | {"junction": dna["Class"].map({"n": "no", "ei": "yes", "ie": "yes"})}).to_csv(
    sys.argv[1], index=False
)
