"""From YAML to a validated, immutable scene."""
