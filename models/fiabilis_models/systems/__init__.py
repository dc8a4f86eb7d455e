"""Reliability and availability of assemblies of components."""
