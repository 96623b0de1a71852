# 100,000 realizations of a 2D sample, in blocks long enough to be worth a place in the queue.
results: results/cluster
block_seconds: 600
studies:
  sheet:
    geometry: {kind: lattice, shape: [16, 16], boundary: periodic}
    interaction: {kind: screened, kappa: 1, gamma: 1, screening_length: 3, cutoff: 0.5}
    dos: {kind: uniform, mean: 2, width: 4}
    temperatures: [{start: 0.05, stop: 10, count: 60, spacing: log}]
    ensemble: {realizations: 100000, seed: 1}
    profiles: {temperatures: [0.5, 6]}
