"""What is said of a scene's keys: refusals, advice and doubts."""
