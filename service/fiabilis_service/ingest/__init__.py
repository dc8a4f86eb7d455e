"""From a user's file to events, with a report of what was read."""
