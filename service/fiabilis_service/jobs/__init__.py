"""Submitting, leasing, finishing and sweeping jobs. The SQL row is the truth; a message is a hint."""
