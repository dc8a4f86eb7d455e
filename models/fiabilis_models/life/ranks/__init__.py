"""Probability papers, plotting positions and rank regression."""
