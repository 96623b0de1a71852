# geometry → disorder → blocks of what hopping particles do.


# The conductivity of a block of realizations at one entry of its `temperatures`.
use rule job as conductivity with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
    output:
        block("conductivity"),


# Their relaxation after a quench, with its rates.
use rule job as relaxation with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
    output:
        block("relaxation"),


# The particles themselves, at one temperature and scale.
use rule job as kinetic_monte_carlo with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
    output:
        block("kinetic_monte_carlo"),
