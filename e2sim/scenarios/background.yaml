# A busy public network: each of the town's cells has its own channel, and other traffic takes 70% of it.
version: 1
based_on: town
seconds: 30
radio: {reuse: own, background_load: 0.7}
players: {count: 60}
