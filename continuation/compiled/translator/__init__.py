"""From marked functions to object code. It changes how Numba works, so it runs only in a process of its own."""
