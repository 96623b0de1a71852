# The Efros glass of coulomb_glass.yaml, with particles that hop: its conductivity against
# temperature, and its relaxation over ten decades after a quench. docs/dynamics.md has the findings.
results: results/hopping_glass
studies:
  efros:
    geometry: {kind: lattice, shape: [32, 32]}
    interaction: {kind: coulomb, kappa: 1}
    band: {kind: single_level}
    potential: {kind: uniform, mean: 0, width: 2}
    background: {kind: constant, value: 0.5}
    hopping: {localization_length: 1, range: 7}
    temperatures: [0.1, 1]
    ensemble: {realizations: 24, seed: 1}
    conductivity: {temperatures: [{start: 0.05, stop: 2, count: 12, spacing: log}]}
    relaxation:
      temperature: 0.1
      start: {temperature: 5}
      times: [{start: 0.01, stop: 1e8, count: 81, spacing: log}]
      realizations: 3
