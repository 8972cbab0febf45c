"""Whether the paper's 14 figures can be met with a smaller anchovy `sigma_r` than the stand-in's. It writes nothing.

    python calibration/steadier_anchovy.py [SIGMA_R]

The other 16 quantities are fitted again, as in `reference_2007.py`, and the result is checked on another seed.
"""

import sys

from fitting import fit
from published import FITTED
from reference_2007 import PRIORS, STRICTNESS, misses

if __name__ == "__main__":
    held = {"anchovy_sigma_r": float(sys.argv[1]) if sys.argv[1:] else 0.83}
    free = {name: prior for name, prior in PRIORS.items() if name not in held}
    best = held | fit(free, lambda fitted: misses(fitted | held))
    for name, value in best.items():
        print(f"{name:24} {value:8g}   prior {PRIORS[name].centre:.4g}")
    found = [miss / STRICTNESS for miss in misses(best, seed=1, replicates=20_000)]
    for figure, miss in zip(FITTED, found, strict=True):
        print(f"{figure.stock:8} {figure.statistic:13} {figure.run:9} {miss:+.2f} tolerances")
    sys.exit(0 if max(map(abs, found)) <= 1 else 1)
