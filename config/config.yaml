# The systems of arXiv:1208.3621, in units where E_F = k_B = 1. docs/departures.md explains
# the choices that the paper leaves open.
results: results
paper: true
standard_figures: false

studies:
  # Figure 2
  ideal: &two_cells
    geometry: {kind: cells, count: 2}
    interaction: {kind: none}
    dos: {kind: values, values: [0.5, 1]}
    temperatures: [{start: 0.01, stop: 1000, count: 151, spacing: log}]
  type1: &type1
    <<: *two_cells
    interaction: {kind: matrix, values: [[0.2, 0.1], [0.1, 0.2]]}
    spectra:
      temperatures: [0.4]
      energies: [{start: 0, stop: 4, count: 801}, {start: 4, stop: 8, count: 9}]
    temperatures: [0.4, {start: 0.01, stop: 1000, count: 151, spacing: log}]
  type2:
    <<: *type1
    interaction: {kind: matrix, values: [[0, 1], [1, 0]]}

  # Figure 3. V(0) = 2 and V(d) = exp(-(d - 1)/3)/d, so kappa = exp(1/3).
  uniform: &ring
    geometry: {kind: lattice, shape: [21], boundary: periodic}
    interaction: &ring_kernel
      {kind: screened, kappa: 1.3956124250860895, gamma: 1, screening_length: 3, onsite: 2}
    dos: {kind: constant, value: 1}
    temperatures: [1]
    profiles: {temperatures: [1]}
    spectra: {temperatures: [1], energies: [{start: 0, stop: 16, count: 161}]}
  dip:
    <<: *ring
    dos: {kind: values, values: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0.5, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
  peak:
    <<: *ring
    dos: {kind: values, values: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
  wide_dip:
    <<: *ring
    dos:
      kind: values
      values: [1, 1, 1, 1, 1, 1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1, 1, 1, 1, 1]
  wide_peak:
    <<: *ring
    dos:
      kind: values
      values: [1, 1, 1, 1, 1, 1, 1.2, 1.4, 1.6, 1.8, 2, 1.8, 1.6, 1.4, 1.2, 1, 1, 1, 1, 1, 1]

  # Figure 4
  step:
    <<: *ring
    geometry: {kind: lattice, shape: [20], boundary: periodic}
    dos: {kind: step, left: 1, right: 0.5}

  # Figure 7. Figures 5 and 6 show realization 0 of width4.
  width0: &disordered
    geometry: {kind: lattice, shape: [20], boundary: periodic}
    interaction: *ring_kernel
    dos: {kind: uniform, mean: 2, width: 0}
    temperatures: [{start: 0.03, stop: 3000, count: 101, spacing: log}]
    ensemble: {realizations: 400, seed: 1}
  width2:
    <<: *disordered
    dos: {kind: uniform, mean: 2, width: 2}
  width3:
    <<: *disordered
    dos: {kind: uniform, mean: 2, width: 3}
  width4:
    <<: *disordered
    dos: {kind: uniform, mean: 2, width: 4}
    profiles: {temperatures: [0.5, 6], realizations: 100}
    spectra:
      temperatures: [1]
      energies: [{start: 0, stop: 20, count: 61}, 40]
      realizations: 100
