"""Writing results, and other programs' formats."""
