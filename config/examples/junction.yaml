# A 3D junction between two doping levels, with the square-root band of free electrons.
results: results/junction
studies:
  junction:
    geometry: {kind: lattice, shape: [24, 10, 10], boundary: open}
    interaction: {kind: screened, kappa: 0.2, gamma: 1, screening_length: 1.5, cutoff: 0.5}
    dos: {kind: step, left: 1, right: 0.25}
    band: {kind: power, exponent: 0.5}
    filling: {fermi_energy: 1}
    temperatures: [{start: 0.05, stop: 5, count: 12, spacing: log}]
    profiles: {temperatures: [0.1, 2]}
