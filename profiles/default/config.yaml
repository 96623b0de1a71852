# Snakemake loads this by itself, also beside --profile.
scheduler: greedy       # the default scheduler stalls at about 1,000 jobs
nolock: true            # the workflow locks its results folder, and that lock dies with a killed run
rerun-triggers: [mtime] # changes of code and parameters show in the record inside each result
rerun-incomplete: true
show-failed-logs: true
report-stylesheet: report.css
