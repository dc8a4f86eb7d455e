"""Every life distribution that can be named in a request: those that can be fitted."""

from fiabilis_models.life.families import FAMILIES

DISTRIBUTIONS = tuple(family.distribution for family in FAMILIES.values())
