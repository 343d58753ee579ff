"""Aliquots of a mixed source: the isotopes' rates as symbols with I - 1 degrees of freedom."""

from collections.abc import Iterator

from charlim.core.blocks.aliquots.analysis import Analysis
from charlim.core.blocks.aliquots.report import report_of
from charlim.core.model.block_symbols import GroupMember
from charlim.core.model.graph import Group, Observed, Quantity, State
from charlim.core.model.steps import Step, joint_step
from charlim.core.results.exhibits import BlockReport
from charlim.notices import of_simulations
from charlim.notices.record import Notice
from charlim.numerics.arrays import scalar


class AliquotsBlock(Analysis):
    def draw(self, state: State) -> Step:
        return joint_step(self.path, *self.estimates, self.freedom)

    def quantities(self) -> list[Quantity]:
        keys = tuple(name.lower() for name in self.names)
        label = f"{self.name}: aliquots"
        group = Group(label, keys, self.place, lambda state: self.estimates[1], self.freedom)
        return [IsotopeRate(self, group, index) for index in range(len(keys))]

    def simulation_notices(self, state: State) -> Iterator[Notice]:
        if state.model.outline.uses_block(self.record):
            yield self.notice(
                of_simulations.WIDE_STUDENT,
                f"Monte Carlo draws from t with {self.freedom} degrees of freedom,"
                " so its standard deviation exceeds u",
                self.cell("rows", len(self.record.rows) + 1, "sample"),
            )

    def report(self, state: State) -> BlockReport:
        return report_of(self, state.model.settings.gamma)


class IsotopeRate(GroupMember, Observed):
    is_measured = is_net = True

    def __init__(self, block: AliquotsBlock, group: Group, index: int) -> None:
        name = block.names[index]
        super().__init__(
            group, index, name, lambda _: scalar(block.estimates[0][index]), block.draw
        )
        self.refusal_as_signal = block.refusal(
            f"{name} cannot be a signal: aliquots define no threshold or limit"
        )
