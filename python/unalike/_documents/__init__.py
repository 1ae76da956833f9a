"""Documents with free-form metadata on an engine of typed columns, for adapters and sources."""
