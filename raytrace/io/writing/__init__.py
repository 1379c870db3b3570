"""The one rule for every write. docs/outputs.md states it."""
