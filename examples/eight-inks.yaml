# Eight inks on a sparse grid: 423 of its 6561 nodes are within the ink limit.
name: eight-inks
inks: [C, M, Y, K, LC, LM, LK, LLK]
chart: {kind: sparse, steps: 3, ink_limit: 200}
printer: sim
drying: 1h
instrument: {name: spectroscan, port: sim}
model: cellular
verify: {patches: 60, mean_de94: 4.0}
output: out/eight-inks
