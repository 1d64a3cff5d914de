"""The view of a grid in which some axes are problems."""

from collections.abc import Sequence

import numpy as np

from ...axes.axis import Axis
from ...compilers.grids.plan import Plan
from ...lazy import lazy
from ...order.slots import Array
from ...views.fields import Fields
from .record_space import FieldRows
from .view import GridView


class RecordView(GridView):
    def __init__(self, plans: Sequence[Plan], names: Sequence[str]) -> None:
        super().__init__([plan.layout for plan in plans], names)
        self._plans = plans

    @lazy
    def _field_rows(self) -> FieldRows:
        return FieldRows(self._plans)

    def legend(self) -> object:
        if len(self._plans) > 1:  # the columns then hold the solutions themselves
            return None
        legends = {name: field.view.legend() for name, field in self._plans[0].fields.items()}
        return {name: legend for name, legend in legends.items() if legend is not None} or None

    def _numbers(self, rows: Array) -> Array:
        return super()._numbers(rows["point"])

    def _fields_of(self, number: int, rows: Array) -> Fields:
        fields = super()._fields_of(number, rows["point"])
        for name, problem in self._plans[number].fields.items():
            held = np.ascontiguousarray(self._field_rows.rows_of(rows, number, name))
            fields[name] = problem.view, held
        return fields

    def _axis(self, number: int, name: str) -> Axis | None:
        return None if name in self._plans[number].fields else super()._axis(number, name)
