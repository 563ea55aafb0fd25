# Checks the printer against the model of cmyk.yaml, and adds a row to out/nightly/history.csv. For cron:
#   0 3 * * *  station run /path/to/nightly.yaml
name: nightly
against: out/cmyk/model.json
printer: sim
drying: 30min
instrument: {name: spectroscan, port: sim}
verify: {patches: 30, mean_de94: 2.0, max_de94: 5.0}
output: out/nightly
