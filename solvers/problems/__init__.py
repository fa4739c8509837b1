"""One module per problem, each with `solve(request) -> result`."""
