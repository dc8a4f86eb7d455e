"""The mathematics of Fiabilis: arrays in, frozen dataclasses out."""
