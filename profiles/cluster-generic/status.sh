#!/bin/sh
# status.sh SCHEDULER JOB: prints running, success or failed.
# Without it, Snakemake would wait for ever on a job that the scheduler killed. Where a scheduler
# has forgotten a job, "success" is safe: Snakemake then looks for the outputs, and retries if
# they are missing.
job=${2%%;*}
case $1 in
slurm) state=$(squeue --noheader --states=all --format=%T --jobs="$job" 2>&1) ;;
pbs) state=$(qstat "$job" 2>&1) ;;
sge) state=$(qstat -j "$job" 2>&1) ;;
lsf) state=$(bjobs -noheader -o stat "$job" 2>&1) ;;
*) echo "unknown scheduler $1: use slurm, pbs, sge or lsf" >&2 && exit 1 ;;
esac
case $state in
FAILED | CANCELLED | TIMEOUT | OUT_OF_MEMORY | NODE_FAIL | BOOT_FAIL | DEADLINE | PREEMPTED | EXIT)
    echo failed ;;
"" | COMPLETED | DONE | *"Invalid job id"* | *"has finished"* | *"Unknown Job Id"* | \
    *"do not exist"* | *"is not found"*)
    echo success ;;
*) echo running ;;  # also when the scheduler does not answer
esac
