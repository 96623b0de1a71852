# geometry → disorder → blocks of what is averaged over the whole ensemble, beside the totals.


# What each cell holds.
use rule job as mean_profiles with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("mean_profiles"),


# Quasiparticle spectra on one grid of energies.
use rule job as mean_spectra with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("mean_spectra"),


# The density of single-particle energies.
use rule job as level_density with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("level_density"),
