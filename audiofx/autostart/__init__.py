"""Starting at login: each system's entry for it, and what such an instance remembers."""
