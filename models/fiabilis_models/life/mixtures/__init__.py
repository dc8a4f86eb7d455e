"""Lives made of several Weibulls: mixed populations, competing modes, a defective fraction."""
