# 68 pixel patterns, verified at 100 lpi. `station fit out/two-by-two/session --lpi 75 -o FILE` then gives another screen.
name: two-by-two
inks: [C, M, Y]
chart: {kind: two-by-two, lpi: 100}
printer: sim
drying: {until_stable: 0.2, every: 10min, at_most: 3h}
instrument: {name: spectroscan, port: sim}
model: two-by-two
verify: {patches: 30, mean_de94: 3.0}
output: out/two-by-two
