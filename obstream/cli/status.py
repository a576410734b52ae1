"""Exit statuses."""

SUCCESS = 0
FELL_SHORT = 1  # of the precision; or there was an alarm, an unjudged target, or --fail-if
BAD_INPUT = 2
SIGNALLED = 128  # plus the signal's number, as a shell reports it
INTERRUPTED = 130
PIPE_CLOSED = 141
