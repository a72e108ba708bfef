"""Plan: pose each problem, ask the algorithm, and turn its answer into targets."""
