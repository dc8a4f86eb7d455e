"""Systems of components: block diagrams, fault trees, Markov graphs, production lines."""
