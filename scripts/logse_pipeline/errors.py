ERROR_MARK = "logse error: "  # starts the message with which a failed job's log ends


class PipelineError(Exception):
    """A fault that the user can mend. It is shown without a traceback."""


class ConfigError(PipelineError, ValueError):
    """A mistake in a config; the message gives the key, the value and the fix."""
