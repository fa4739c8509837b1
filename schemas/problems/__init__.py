"""One module per problem: its request, its result and named examples."""
