"""The tables of docs/simulations.md: frequencies over seeds, and the effect of a finer sheet.

python benchmarks/simulations.py [seeds] [refinement]
"""

import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ecgi_steps.activity import complex_fibrillation, simple_fibrillation
from ecgi_steps.activity.atrial_sheet import make_sheet
from ecgi_steps.activity.fibrillation import fibrillate
from ecgi_steps.analysis.analyse import analyse
from ecgi_steps.geometry.builtin.make import make_anatomy
from ecgi_steps.measure.filters import butterworth

PATTERNS = {"simple": simple_fibrillation, "complex": complex_fibrillation}
Row = dict[str, Any]


def seeds() -> Iterator[Row]:
    """Median dominant frequencies of the electrograms, and the rotor that analysis finds."""
    atria = make_anatomy("atria")
    for name, pattern in PATTERNS.items():
        for seed in range(4):
            start = time.process_time()
            record = pattern.simulate(atria, seed=seed).sel(time=slice(0, None))
            seconds = time.process_time() - start
            filtered = butterworth(record["potential"].values, 500, 3, 30)
            maps = analyse(filtered, atria.heart, 500, "fibrillation")
            sheet, frequency = make_sheet(), maps["dominant_frequency"].values
            slow = pattern.substrate(sheet, seed).slowness[sheet.nearest(atria.heart.nodes)] > 0.5
            found = atria.heart.nodes[maps["singularity_density"].values.argmax()]
            yield {
                "pattern": name,
                "seed": seed,
                "fast Hz": np.median(frequency[~slow]),
                "slow Hz": np.median(frequency[slow]),
                "rotor mm": np.linalg.norm(found - record["rotor_path"].values.mean(axis=0)),
                "seconds": seconds,
            }


def refinement() -> Iterator[Row]:
    """The rotor of simple fibrillation. Halving the edges also cuts the time step to a quarter."""
    atria = make_anatomy("atria", heart_nodes=500)
    for halvings in (1, 2):
        sheet = make_sheet(halvings)
        substrate = simple_fibrillation.substrate(sheet, seed=0)
        record = fibrillate(atria, sheet, substrate, duration=1, lead_in=0, rate=500)
        fast = substrate.slowness[sheet.nearest(atria.heart.nodes)] < 0.01
        yield {
            "nodes": len(sheet.fine.nodes),
            "edge mm": sheet.fine.edge_lengths.mean(),
            "rotor Hz": np.median(record["firing_rate"].values[fast]),
            "centre": record["rotor_path"].values.mean(axis=0).round(1),
            "rms mV": record["potential"].values[fast].std(),
        }


if __name__ == "__main__":
    tables = {"seeds": seeds, "refinement": refinement}
    for chosen in sys.argv[1:] or tables:
        print(pd.DataFrame(tables[chosen]()).round(2).to_string(index=False), flush=True)
