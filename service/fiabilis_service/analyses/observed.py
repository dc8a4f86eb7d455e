"""Base classes of the requests that take observations."""

from fiabilis_service.analyses.kind import Context
from fiabilis_service.data import LifeData, RepairableData
from fiabilis_service.schema import Schema


class LifeInput(Schema):
    data: LifeData

    def observations(self, context: Context) -> LifeData:
        return self.data


class RepairableInput(Schema):
    data: RepairableData

    def observations(self, context: Context) -> RepairableData:
        return self.data
