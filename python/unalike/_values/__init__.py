"""The values that pass in and out: rules, graphs, arrays and results."""
