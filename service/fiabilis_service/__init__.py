"""The service: analyses, their storage and queueing, and the HTTP interface."""
