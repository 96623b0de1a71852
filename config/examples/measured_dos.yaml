# A band read from a CSV file, in eV. Temperatures are then k_B T in eV: 300 K is 0.02585.
results: results/measured_dos
studies:
  film:
    geometry: {kind: lattice, shape: [12], boundary: open}
    interaction: {kind: screened, kappa: 0.02, gamma: 1, screening_length: 2, cutoff: 0.5}
    dos: {kind: constant, value: 10}
    band: {kind: table, file: measured_dos.csv}
    filling: {fermi_energy: 0.3}
    temperatures: [0.02585, {start: 0.002, stop: 0.2, count: 30, spacing: log}]
    profiles: {temperatures: [0.005, 0.02585, 0.1]}
    spectra: {temperatures: [0.02585]}
