"""A file of any format as numbered rows of text."""
