# geometry → disorder → the stages that solve.


# The cells and their positions.
use rule job as geometry with:
    input:
        sources=sources,
    output:
        table("geometry", "blocks/geometry-0"),
    localrule: is_small("geometry")


# Each cell's density of states and potential, for a block of realizations.
use rule job as disorder with:
    input:
        geometry=reads("geometry"),
        sources=sources,
    output:
        block("disorder"),
    localrule: is_small("disorder")


# Thermodynamics of a block of realizations at one entry of `temperatures`.
use rule job as solve with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("solve"),


# The charge and capacitance of each electrode, likewise.
use rule job as electrodes with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("electrodes"),


# Particles in each cell.
use rule job as profiles with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        table("profiles"),
    localrule: is_small("profiles")


# Quasiparticle spectra in the Fermi, Bose and Wu formulations.
use rule job as spectra with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        table("spectra"),
    localrule: is_small("spectra")


# The microscopic model's state of least energy, for a block of realizations.
use rule job as ground_state with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("ground_state"),


# The microscopic model at one temperature and scale.
use rule job as monte_carlo with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("monte_carlo"),


# The paper's equations on an energy grid, in each of its three formulations.
use rule job as formulations with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        table("formulations"),
    localrule: is_small("formulations")
