import sys

from benchmarks.papers.experiments import EXPERIMENTS

for name in sys.argv[1:] or EXPERIMENTS:
    if name not in EXPERIMENTS:
        sys.exit(f"error: there is no experiment {name!r}. Choose from {', '.join(EXPERIMENTS)}.")
    print(f"\n## {name} (mean ΔE94; simulated unless a file is named)\n", flush=True)
    EXPERIMENTS[name]()
