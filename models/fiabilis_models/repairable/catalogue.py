"""Every repairable process that can be named in a request."""

from fiabilis_models.repairable.process import Hpp, Kijima1, Kijima2, Nhpp, Renewal, RepairableProcess

PROCESSES: tuple[type[RepairableProcess], ...] = (Hpp, Nhpp, Renewal, Kijima1, Kijima2)
FAMILIES = {process.family: process for process in PROCESSES}
