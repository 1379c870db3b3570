"""Heat, from what was traced: emission in closed form, and conduction in the window."""
