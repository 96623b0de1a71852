# geometry → disorder → blocks of what hopping particles do.


# The conductivity of a block of realizations at one entry of its `temperatures`.
use rule job as conductivity with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("conductivity"),


# The relaxation of a block after a quench, with its decay rates.
use rule job as relaxation with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("relaxation"),


# Kinetic Monte Carlo of the microscopic model, at one temperature and scale.
use rule job as kinetic_monte_carlo with:
    input:
        geometry=reads("geometry"),
        cells=reads("cells"),
        sources=sources,
    output:
        block("kinetic_monte_carlo"),
