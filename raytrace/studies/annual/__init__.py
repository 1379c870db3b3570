"""A field's energy over a year, or part of one."""
