"""What the user asked for: the keys of a scene, and how a file becomes one."""
