"""What the pipeline uses of the solver, apart from the public names, `logse.io` and `logse.draw`.

None of this is public: users' programs must not rely on it. Whatever is not listed here can be
changed without a look at the pipeline.
"""

from . import checkpoint, checks, user_code
from .accuracy import limits as costs
from .advice import Advice
from .backends import BACKENDS, THREADS_FROM
from .code_hash import essential_bytes, hash_of_files
from .coefficients.sampling import SAMPLINGS, is_file, parse_in_space
from .equation.invariants import Invariant
from .equation.powers import read_powers
from .equation.regularization import DEFAULT_EPS, LARGEST_K, REGULARIZATIONS, Regularization
from .expressions import formula, typesetting
from .expressions.functions import FUNCTIONS
from .ground import DEFAULT_MAX_ITERATIONS as GROUND_STATE_ITERATIONS
from .ground import DEFAULT_TOL as GROUND_STATE_TOL
from .identity import digest, file_digest
from .observe import observables, user_observables
from .observe.integrals import window_share
from .problem import checking, indicators, printing, queries, solving, with_error
from .problem.any_grid import for_any_grid
from .problem.initial import FromGroundState, Gaussian, Gaussians
from .provenance import library_versions, solver_hash
from .simulation import Options, RunRecord
from .solution import partial_path, save_failure
from .space.grid import ComplexArray
from .space.transfer import transfer
from .stepping.choice import conservation_mode
from .stepping.schemes import CONSERVATION_MODES, DEFAULT_SCHEME, Scheme, scheme_key
from .stepping.settings import SMALLEST_TOL, check_equal_steps, check_max_tau, output_times
from .stepping.user_function import scheme_from_function
from .terms import TERMS
from .terms.data_file import DataFile
from .terms.source import MANUFACTURED, is_manufactured
from .terms.term import ValueType

__all__ = [  # noqa: RUF022 - grouped by purpose
    # Asking about a problem, printing it and solving it
    "queries",
    "printing",
    "solving",
    "with_error",  # solving with `accuracy` or `estimate_error`
    "for_any_grid",  # refuses data that cannot be extended along an open axis
    "costs",  # the constants that predict time and memory
    "Options",
    "RunRecord",
    # Making a problem from a config
    "checking",  # of a problem's keys
    "TERMS",
    "ValueType",
    "DataFile",
    "FromGroundState",
    "Gaussian",
    "Gaussians",
    "Regularization",
    "MANUFACTURED",
    "is_manufactured",
    # Formulas
    "formula",
    "typesetting",
    "FUNCTIONS",
    "is_file",
    "parse_in_space",
    "read_powers",
    # The values that a setting may have, and the checks of their combinations
    "checks",  # of single numbers and words
    "BACKENDS",
    "CONSERVATION_MODES",
    "DEFAULT_EPS",
    "DEFAULT_SCHEME",
    "GROUND_STATE_ITERATIONS",
    "GROUND_STATE_TOL",
    "LARGEST_K",
    "REGULARIZATIONS",
    "SAMPLINGS",
    "SMALLEST_TOL",
    "THREADS_FROM",  # the number of grid points from which a run uses threads
    "check_equal_steps",
    "check_max_tau",
    "conservation_mode",
    "output_times",
    # Schemes, and users' functions
    "Scheme",
    "scheme_from_function",
    "scheme_key",
    "user_code",
    # Results
    "Advice",
    "ComplexArray",
    "Invariant",
    "checkpoint",
    "indicators",
    "observables",
    "partial_path",
    "save_failure",
    "transfer",
    "user_observables",
    "window_share",
    # Hashes of parameters, files and code
    "digest",
    "essential_bytes",  # a file without its comments and docstrings
    "file_digest",
    "hash_of_files",
    "library_versions",
    "solver_hash",
]
