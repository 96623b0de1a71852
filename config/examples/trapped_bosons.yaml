# Weakly repelling bosons in a 2D harmonic trap. The flat band of 2D does not condense;
# with band: {kind: power, exponent: 0.5} the run stops where the gas would.
results: results/trapped_bosons
studies:
  trap:
    geometry: {kind: lattice, shape: [31, 31], boundary: open}
    interaction: {kind: screened, kappa: 0.05, gamma: 0, screening_length: 0.5}
    dos: {kind: constant, value: 1}
    potential: {kind: harmonic, curvature: 0.1}
    statistics: bose
    filling: {particles: 500}
    temperatures: [{start: 0.2, stop: 4, count: 30, spacing: log}]
    profiles: {temperatures: [0.5, 3]}
    spectra: {temperatures: [3], cells: sum}
