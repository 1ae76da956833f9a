"""The suites, one a module. `bench.registry` lists them."""
