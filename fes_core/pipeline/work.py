"""Where a result gets its samples from, and leaves its notes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.inputs.kinds.interactions import NoInteraction
from fes_core.inputs.kinds.tabular import Setting
from fes_core.inputs.medium import Medium, Model, truncation_notes
from fes_core.model.memory import Memory
from fes_core.model.samples import Samples
from fes_core.observables.doubt import Doubt
from fes_core.observables.doubter import Doubter
from fes_core.observables.states import state_table
from fes_core.observables.thermodynamics import reservations
from fes_core.solve.equilibrium import Equilibrium


@dataclass
class Work:
    medium: Medium
    setting: Setting
    model: Model
    cells: Iterable[Columns]  # of a few realizations at a time
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    memory: Memory | None = None

    def __post_init__(self) -> None:
        meant = self.medium.meant.to_json()
        self.doubter = Doubter(self.setting.geometry, **meant, doubts=self.doubts)

    def on_each_geometry(self) -> Iterator["Work"]:
        """Itself; or one for each realization, if each has its own sites. They share the notes."""
        if not self.medium.geometry.varies:
            yield self
            return
        count = self.setting.geometry.count
        for part in self.cells:
            for start in range(0, len(part["cell"]), count):
                cells = {name: column[start : start + count] for name, column in part.items()}
                setting = self.setting._replace(geometry=self.medium.geometry.restored(cells))
                model = replace(self.model, interaction=self.medium.interaction.build(setting))
                if not cells["realization"][0]:
                    self.note(truncation_notes(model.interaction.truncation_error))
                yield replace(self, setting=setting, model=model, cells=[cells], memory=None)

    def samples(self) -> Iterator[Samples]:
        return (self.model.samples(part).remembered_in(self.memory) for part in self.cells)

    def each_sample(self) -> Iterator[Samples]:
        for samples in self.samples():
            yield from map(samples.take, np.arange(len(samples.realizations))[:, None])

    def states(
        self, temperatures: list[float], read: Callable[[Equilibrium], Columns], **rows: Array
    ) -> Iterator[Columns]:
        """What `read` gives for each state; see `state_table`."""

        def doubting(state: Equilibrium) -> Columns:
            self.doubter.look_at(state)
            return read(state)

        for samples in self.samples():
            table = state_table(samples, temperatures, doubting, **rows)
            self.note(reservations(table))
            yield table

    def note(self, notes: Iterable[str]) -> None:
        self.notes += [note for note in dict.fromkeys(notes) if note not in self.notes]


def shared_model(medium: Medium, setting: Setting) -> Model:
    """Without V, if each realization has its own."""
    return (
        replace(medium, interaction=NoInteraction()) if medium.geometry.varies else medium
    ).build(setting)
