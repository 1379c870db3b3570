"""SolTrace's input files, read and written. docs/soltrace.md says what becomes of each field."""
