"""The pages for maintenance engineers."""
