# The waits of customers in an M/M/1 queue at load rho, for ever. Their true mean is rho / (1 - rho).
#
#     obstream run --relative 5% -- awk -v rho=0.8 -f examples/queue.awk

function exponential(mean,    u) {
    do u = rand(); while (u == 0)
    return -mean * log(u)
}

BEGIN {
    if (rho == "") rho = 0.8
    if (seed == "") srand(); else srand(seed)
    print "step,wait"
    for (step = 1; ; step++) {
        printf "%.0f,%.6f\n", step, wait
        wait += exponential(1) - exponential(1 / rho)
        if (wait < 0) wait = 0
    }
}
