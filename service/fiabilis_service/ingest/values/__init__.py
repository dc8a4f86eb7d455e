"""One cell as a number, a duration or a moment."""
