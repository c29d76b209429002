"""P(sat) of 3-SAT with 150 variables. `study_with_pysat.py` is the same study."""

import phaselab

sweep = {"variables": 150, "ratio": {"from": 3.8, "to": 4.8, "step": 0.1}}
study = phaselab.run(name="3sat", family="ksat", samples=1000, seed=2027, sweep=sweep, slots=2)
print(*study.points().sort_values("ratio").p_sat)
