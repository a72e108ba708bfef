# The town past its capacity: some must go below a fair picture, or be late.
version: 1
based_on: town
seconds: 30
players: {count: 210}
