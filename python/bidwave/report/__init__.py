"""Tables, plots, maps and pages. Reach them through the methods of a result."""
