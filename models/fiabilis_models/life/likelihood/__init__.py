"""Maximum likelihood and its intervals, for the families whose likelihood is smooth."""
