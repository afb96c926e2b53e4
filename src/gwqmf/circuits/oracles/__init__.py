"""The oracles that know of gravitational waves: data, templates and summands."""
