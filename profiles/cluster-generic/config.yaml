# snakemake --profile profiles/cluster-generic
# Keep the three commands for your scheduler, and add your queue and account to the first.
executor: cluster-generic

# Slurm
cluster-generic-submit-cmd: >-
  sbatch --parsable --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
  --output=results/logs/cluster-%j.out
cluster-generic-cancel-cmd: scancel
cluster-generic-status-cmd: sh profiles/cluster-generic/status.sh slurm

# PBS Pro and OpenPBS
# cluster-generic-submit-cmd: >-
#   qsub -V -j oe -o results/logs/ -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
#   -l walltime=$(({resources.runtime} * 60))
# cluster-generic-cancel-cmd: qdel
# cluster-generic-status-cmd: sh profiles/cluster-generic/status.sh pbs

# SGE, which counts memory for each slot; the name of the parallel environment varies
# cluster-generic-submit-cmd: >-
#   qsub -terse -V -cwd -j y -o results/logs/ -pe smp {threads}
#   -l h_vmem=$(({resources.mem_mb} / {threads}))M -l h_rt=$(({resources.runtime} * 60))
# cluster-generic-cancel-cmd: qdel
# cluster-generic-status-cmd: sh profiles/cluster-generic/status.sh sge

# LSF, whose answer must be cut down to the job's number
# cluster-generic-submit-cmd: >-
#   sh -c 'bsub -n {threads} -W {resources.runtime} -M {resources.mem_mb}MB -R "span[hosts=1]"
#   -o results/logs/cluster-%J.out < "$0" | grep -o -m 1 "[0-9][0-9]*" | head -n 1'
# cluster-generic-cancel-cmd: bkill
# cluster-generic-status-cmd: sh profiles/cluster-generic/status.sh lsf

jobs: 100          # in the queue at once
cores: 8           # the most that one job asks for: no more than a node has, or it waits for ever
local-cores: 2     # on the login node, for the verdicts and the report
retries: 2         # attempt n asks for n times the memory and time, and resumes from a checkpoint
latency-wait: 60
group-components:
  short: 24        # short runs in one cluster job
