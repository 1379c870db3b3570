"""From a Scene to a Result: the plan, the two backends and the driver."""
