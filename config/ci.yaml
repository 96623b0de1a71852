# Every stage of a study, in seconds. The tests check these numbers against reference values.
results: results/ci
studies:
  type2:
    geometry: {kind: cells, count: 2}
    interaction: {kind: matrix, values: [[0, 1], [1, 0]]}
    dos: {kind: values, values: [0.5, 1]}
    temperatures: [0.4, 1]
    profiles: {temperatures: [0.4]}
    spectra: {temperatures: [0.4], energies: [0, 1, 2]}
    monte_carlo: {temperatures: [1], scales: [4, 16], sweeps: 5000}
  ring:
    geometry: {kind: lattice, shape: [8]}
    interaction: {kind: screened, screening_length: 3, onsite: 2}
    dos: {kind: uniform, mean: 2, width: 4}
    temperatures: [{start: 0.1, stop: 10, count: 5, spacing: log}]
    ensemble: {realizations: 12, seed: 1}
    scan: {dos.width: [0, 4]}
