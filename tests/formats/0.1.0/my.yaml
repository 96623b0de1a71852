studies:
  ring:
    geometry: {kind: lattice, shape: [6]}
    interaction: {kind: screened, screening_length: 3, onsite: 2}
    dos: {kind: uniform, mean: 2, width: 4}
    potential: {kind: gaussian, mean: 0, sigma: 0.3, correlation_length: 1}
    band: {kind: table, file: band.csv}
    temperatures: [0.5, {start: 0.5, stop: 2, count: 3}]
    ensemble: {realizations: 3, seed: 1}
    profiles: {temperatures: [1]}
    spectra: {temperatures: [1], energies: [1, 5], cells: sum}
  pair:
    geometry: {kind: cells, count: 2}
    interaction: {kind: matrix, values: [[0.2, 0.1], [0.1, 0.2]]}
    dos: {kind: values, values: [0.5, 1]}
    statistics: bose
    temperatures: [1]
    scan: {filling.fermi_energy: [2]}
