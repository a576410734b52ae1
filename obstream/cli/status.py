"""Exit statuses."""

SUCCESS = 0
FELL_SHORT = 1  # of the precision; or there was an alarm, or --fail-if was met
BAD_INPUT = 2
SIGNALLED = 128  # plus the signal's number, as a shell reports it
INTERRUPTED = 130
PIPE_CLOSED = 141
