"""Our own files. docs/file-format.md describes them."""
