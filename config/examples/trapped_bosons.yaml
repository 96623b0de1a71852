# Bosons with contact repulsion, held by a harmonic trap in x and y and free along z, so each cell
# has the band of three dimensions. The ideal gas condenses at T = 0.694; repulsion lowers that.
# The walls lie 13 T above the trap's bottom at the highest temperature, so the cloud fits the box.
results: results/trapped_bosons
studies:
  trap:
    geometry: {kind: lattice, shape: [81, 81, 1], boundary: open}
    interaction: {kind: screened, kappa: 0, onsite: 0.1}
    band: {kind: power, exponent: 0.5}
    potential: {kind: harmonic, curvature: 0.02}
    statistics: bose
    filling: {particles: 150}
    temperatures: [{start: 0.05, stop: 1.2, count: 47}]
    profiles: {temperatures: [0.2, 0.5, 0.8]}
    spectra: {temperatures: [0.8], cells: sum}
