"""Python imports this as it starts, in a process that has the emulator's `environment`."""

from tests.emulator import plug_in_from_environment

plug_in_from_environment()
