"""Many runs, and large ones: sweeps, tiles and workers."""
