studies:
  capacitor:
    <<: &stack
      units: {energy: eV, length: nm}
      geometry: {kind: lattice, shape: [60, 1, 1], spacing: 0.5, boundary: open}
      regions: {gate: {x: [0, 1]}, oxide: {x: [1, 3]}, silicon: {x: [3, 30]}}
      interaction:
        kind: poisson
        permittivity: {kind: regions, values: {oxide: 3.9, silicon: 11.7}}
      dos: {kind: regions, values: {silicon: 1}}
      bands:
        electrons: {kind: parabolic, mass: 1.08, edge: 1.12}
        holes: {kind: parabolic, mass: 0.81, edge: 0, holes: true}
        acceptors: {kind: acceptor, edge: 0.045, dos: 5e18 cm^-3}
      temperatures: [300 K]
    electrodes: {gate: {voltage: 0.5 V, fermi_level: 1.12}}
    profiles: {temperatures: [300 K]}
  sweep:
    <<: *stack
    electrodes: {gate: {voltage: 0 V, fermi_level: 1.12}}
    scan: {electrodes.gate.voltage: [-1.5 V, 0.5 V]}
  anyons:
    units: {energy: nK, length: um}
    geometry: {kind: lattice, shape: [41], spacing: 3, boundary: open}
    interaction: {kind: none}
    band: {kind: parabolic, mass: 86.909 u, degeneracy: 1}
    potential: {kind: harmonic, frequency: 100 Hz}
    statistics: {alpha: 0.5}
    filling: {particles: 100}
    temperatures: [100 nK]
    profiles: {temperatures: [100 nK]}
    scan: {statistics.alpha: [0.5, 2]}
  glass:
    geometry: {kind: random, count: 10, box: [3.2, 3.2], min_distance: 0.4, resample: true}
    interaction: {kind: coulomb, kappa: 1}
    band: {kind: single_level}
    background: 0.5
    potential: {kind: uniform, mean: 0, width: 2}
    hopping: {localization_length: 1, range: 3}
    ensemble: {realizations: 2, seed: 5}
    temperatures: [1]
    ground_state: {realizations: 2}
    monte_carlo: {temperatures: [1], sweeps: 2000, average: true, energies: [-3, 0, 3]}
    kinetic_monte_carlo: {temperatures: [1], sweeps: 5000, average: true}
compare:
  statistics: [anyons]
