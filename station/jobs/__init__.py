"""Unattended jobs: the YAML file, its checks, and the run."""
