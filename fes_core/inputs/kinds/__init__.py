"""The kinds of geometry, interaction, band and field that a config can choose, one class each.

A class is named after its `kind` and its family, as in `LatticeGeometry`, `CoulombInteraction` and
`StepField`. The bands and `NoInteractionKind` end in `Kind`, because the classes that they build in
`model/` have the plain names.
"""
