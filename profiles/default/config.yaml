# Snakemake loads this by itself, also beside --profile.
scheduler: greedy       # the default scheduler stalls at about 1,000 jobs
nolock: true            # the workflow locks its results folder, and that lock dies with a killed run
rerun-triggers: [mtime] # changes of code and parameters show in the record inside each result
rerun-incomplete: true
keep-going: true        # one study's failure does not stop the others
# All but source-cache, which lies in the home folder; that may be read-only.
shared-fs-usage:
  [persistence, input-output, software-deployment, software-deployment-cache, sources, storage-local-copies]
show-failed-logs: true
report-stylesheet: report.css
