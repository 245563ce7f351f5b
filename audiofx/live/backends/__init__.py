"""The ways in which sound reaches a device. `base` has the interface, and `local` picks one."""
