"""Running tasks, showing progress and caching. No physics."""
