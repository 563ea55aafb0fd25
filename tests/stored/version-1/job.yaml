against: hybrid.json
printer: sim
instrument: {name: spectroscan, port: sim}
verify: {patches: 10, mean_de94: 5}
output: out
