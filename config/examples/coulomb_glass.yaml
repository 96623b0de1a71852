# A 2D Coulomb glass: unscreened repulsion, random site energies and a random number of sites.
# The box is periodic by minimum image, which cuts the interaction off at half its size.
results: results/coulomb_glass
studies:
  glass:
    geometry: {kind: lattice, shape: [32, 32], boundary: periodic}
    interaction: {kind: screened, kappa: 1, gamma: 1, screening_length: .inf, cutoff: 0.5}
    dos: {kind: lognormal, mean: 1, sigma: 0.5, correlation_length: 2}
    potential: {kind: uniform, mean: 0, width: 4}
    filling: {fermi_energy: 1}
    temperatures: [{start: 0.05, stop: 20, count: 25, spacing: log}]
    ensemble: {realizations: 16, seed: 1}
    profiles: {temperatures: [0.1, 5]}
    spectra: {temperatures: [1], cells: sum}
