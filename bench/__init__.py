"""The benchmark behind ./dev bench. docs/performance.md explains what it measures."""
