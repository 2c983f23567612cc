# config.yaml → runs → tables → claims → figures → paper/paper.pdf

import sys
from pathlib import Path

# The code beside this file wins over an installed copy, so that an edit takes effect.
sys.path[:0] = [str(Path(workflow.basedir, folder)) for folder in ("scripts", "solver")]

from logse_pipeline import closing, outputs
from logse_pipeline.start import plan_for

PLAN = plan_for(workflow)
JOB = [sys.executable, str(Path(workflow.basedir, "scripts", "job.py"))]


report: "paper/captions/workflow.rst"


rule all:
    default_target: True
    input:
        outputs.REPORT,
        [PLAN.study_targets(study) for study in PLAN.studies],


include: "scripts/rules/runs.smk"
include: "scripts/rules/studies.smk"
include: "scripts/rules/paper.smk"


onsuccess:
    closing.after_success(PLAN, workflow.dag)


onerror:
    closing.after_error(workflow.dag)
