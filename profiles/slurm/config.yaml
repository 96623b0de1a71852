# snakemake --profile profiles/slurm --configfile my.yaml
# Memory and run time come from each job's size, and grow on every retry.
executor: slurm
jobs: 200               # in the queue at once
local-cores: 2          # for the small stages, which stay on the log-in node
retries: 2
latency-wait: 60        # for shared file systems
slurm-init-seconds-before-status-checks: 10

# Most clusters need these:
# default-resources:
#   slurm_account: my_project
#   slurm_partition: compute
# Set no mem_mb_per_cpu there: SLURM would get it in place of each job's own request.

# Threads for FFT and BLAS; they pay off on large lattices:
# set-threads:
#   solve: 8
