# A disordered ring to start from. Check it with `fes check my.yaml`, run it with `fes run my.yaml`.
results: results/mine
studies:
  glass:
    geometry: {kind: lattice, shape: [20], boundary: periodic}
    interaction: {kind: screened, kappa: 1.0, gamma: 1, screening_length: 3, cutoff: 0.5, onsite: 2}
    dos: {kind: uniform, mean: 2, width: 4}
    band: {kind: flat}
    statistics: fermi
    filling: {fermi_energy: 1}
    temperatures: [0.5, 6, {start: 0.05, stop: 10, count: 60, spacing: log}]
    ensemble: {realizations: 200, seed: 1}
    profiles: {temperatures: [0.5, 6]}
    spectra: {temperatures: [1]}
