"""The mean wait at each node of a Ciw network, fed while the simulation runs.

Jobs are machined and then inspected, and a fifth of them go back to be machined again.
"""

import ciw

import obstream as ob

ARRIVAL_RATE = 0.5
SERVICE_RATES = [1.0, 1.25]
REWORK = 0.2

waits = {"machining": ob.Stream(warmup=500), "inspection": ob.Stream(warmup=500)}
streams = list(waits.values())


class ObservedNode(ciw.Node):
    """Passes on each wait as Ciw records it."""

    def write_individual_record(self, individual):
        super().write_individual_record(individual)
        streams[self.id_number - 1].update(individual.data_records[-1].waiting_time)


network = ciw.create_network(
    arrival_distributions=[ciw.dists.Exponential(ARRIVAL_RATE), None],
    service_distributions=[ciw.dists.Exponential(rate) for rate in SERVICE_RATES],
    routing=[[0.0, 1.0], [REWORK, 0.0]],
    number_of_servers=[1, 1],
)
ciw.seed(1)
ciw.Simulation(network, node_class=ObservedNode).simulate_until_max_time(30_000)

# By Jackson's theorem, each node has the mean wait of an M/M/1 queue with the same traffic.
traffic = ARRIVAL_RATE / (1 - REWORK)
for (name, stream), rate in zip(waits.items(), SERVICE_RATES, strict=True):
    print(
        f"mean wait for {name}: {stream.interval()}; truth {traffic / rate / (rate - traffic):.3f}"
    )
