# A CMYK calibration on the simulated bench. For a real one, change `printer` and `port`.
name: matte-cmyk
inks: [C, M, Y, K]
chart: {kind: spread, patches: 120, ink_limit: 300}
printer: sim                      # or cups:QUEUE, folder:DIR
drying: 30min
instrument: {name: spectroscan, port: sim}
model: hybrid
verify: {patches: 40, mean_de94: 2.0}
output: out/cmyk
