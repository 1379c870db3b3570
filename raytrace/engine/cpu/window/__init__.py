"""The window, thin or solid."""
