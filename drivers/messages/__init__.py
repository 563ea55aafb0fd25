"""Each protocol's messages and codec, without I/O. The simulators share these and nothing else."""
