# A quiet hour in the town: there is room for most players to have their best quality.
version: 1
based_on: town
seconds: 30
players: {count: 36}
