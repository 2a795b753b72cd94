# Snakemake reads this by itself, before any profile that you name.
scheduler: greedy # faster than the default on many small jobs
rerun-incomplete: true # jobs that were killed simply run again
nolock: true # the workflow takes its own lock, which ends with its process
