"""Every repairable process that can be named in a request."""

from fiabilis_models.repairable.process import RepairableProcess

PROCESSES: tuple[type[RepairableProcess], ...] = ()
