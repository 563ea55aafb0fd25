import pkgutil
import sys
from importlib import import_module

import benchmarks

known = [
    module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name[0] != "_" and not module.ispkg
]
for name in sys.argv[1:] or known:
    if name not in known:
        sys.exit(f"error: there is no benchmark {name!r}. Choose from {', '.join(known)}.")
    print(f"\n## {name}\n", flush=True)
    import_module(f"benchmarks.{name}").main()
