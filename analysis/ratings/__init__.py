"""From votes to scores and conclusions."""
