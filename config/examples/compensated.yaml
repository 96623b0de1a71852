# Lightly doped silicon, with 1e16 cm^-3 donors and a tenth as many acceptors, all at random.
# Each acceptor has taken a donor's electron and is a fixed charge, so it has no state and a
# background of -1. Energies count from the level of a lone donor. docs/particles.md has the findings.
results: results/compensated
studies:
  silicon:
    units: {energy: meV, length: nm}
    geometry: {kind: random, count: 440, box: [342, 342, 342], resample: true}
    interaction: {kind: coulomb, permittivity: 11.7}
    band: {kind: single_level}
    dos: {kind: file, file: compensated_sites.csv}
    background: {kind: file, file: compensated_sites.csv}
    temperatures: [2 K, 4 K, 8 K, 16 K]
    ensemble: {realizations: 24, seed: 1}
    ground_state: {realizations: 24}
    monte_carlo:
      temperatures: [2 K, 4 K, 8 K, 16 K]
      sweeps: 4000
      average: true
      energies: [{start: -12, stop: 12, count: 49}]
