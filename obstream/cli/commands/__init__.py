"""The commands. Each is a module here, and a line of `COMMANDS`.

A module has `add_options(parser)`, and `run(arguments)`, which gives the exit status. It imports
what does the work only inside its functions, so that its --help is quick.
"""

COMMANDS = {
    "summary": "Give confidence intervals for the columns of files.",
    "compare": "Say whether one run is higher or lower than another.",
    "run": "Run a simulator until the answer is precise enough.",
    "watch": "Follow a growing file until the answer is precise enough.",
    "monitor": "Print an alarm when a statistic changes, or leaves a band.",
    "critical": "Give the critical value for a layout of batches.",
    "demo": "Watch the interval narrow on a queue, and stop.",
}
