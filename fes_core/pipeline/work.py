"""Where a result gets its samples from, and leaves its notes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.inputs.kinds.interactions import NoInteractionKind
from fes_core.inputs.kinds.tabular import Setting
from fes_core.inputs.model_spec import Model, ModelSpec, truncation_notes
from fes_core.model.samples import Samples
from fes_core.model.solution_cache import SolutionCache
from fes_core.observables.diagnostic import Diagnostic
from fes_core.observables.diagnostics import Diagnostics
from fes_core.observables.states import state_table
from fes_core.observables.thermodynamics import reservations
from fes_core.solve.equilibrium import Equilibrium


@dataclass
class Work:
    spec: ModelSpec
    setting: Setting
    model: Model
    cells: Iterable[Columns]  # of a few realizations at a time
    notes: list[str] = field(default_factory=list)
    doubts: list[Diagnostic] = field(default_factory=list)
    cache: SolutionCache | None = None

    def __post_init__(self) -> None:
        meant = self.spec.meant.to_json()
        self.diagnostics = Diagnostics(self.setting.geometry, **meant, doubts=self.doubts)

    def on_each_geometry(self) -> Iterator["Work"]:
        """Itself; or one for each realization, if each has its own sites. They share the notes."""
        if not self.spec.geometry.varies:
            yield self
            return
        count = self.setting.geometry.count
        for part in self.cells:
            for start in range(0, len(part["cell"]), count):
                cells = {name: column[start : start + count] for name, column in part.items()}
                setting = self.setting._replace(geometry=self.spec.geometry.restored(cells))
                model = replace(self.model, interaction=self.spec.interaction.build(setting))
                if not cells["realization"][0]:
                    self.note(truncation_notes(model.interaction.truncation_error))
                yield replace(self, setting=setting, model=model, cells=[cells], cache=None)

    def samples(self) -> Iterator[Samples]:
        return (self.model.samples(part).with_cache(self.cache) for part in self.cells)

    def each_sample(self) -> Iterator[Samples]:
        for samples in self.samples():
            yield from map(samples.take, np.arange(len(samples.realizations))[:, None])

    def states(
        self, temperatures: list[float], read: Callable[[Equilibrium], Columns], **rows: Array
    ) -> Iterator[Columns]:
        """What `read` gives for each state; see `state_table`."""

        def doubting(state: Equilibrium) -> Columns:
            self.diagnostics.check(state)
            return read(state)

        for samples in self.samples():
            table = state_table(samples, temperatures, doubting, **rows)
            self.note(reservations(table))
            yield table

    def note(self, notes: Iterable[str]) -> None:
        self.notes += [note for note in dict.fromkeys(notes) if note not in self.notes]


def shared_model(spec: ModelSpec, setting: Setting) -> Model:
    """Without V, if each realization has its own."""
    return (replace(spec, interaction=NoInteractionKind()) if spec.geometry.varies else spec).build(
        setting
    )
