"""The command line, a file a command. Commands import what is heavy when they run."""
