"""Speed, memory and coding results, each measured beside a peer in the same run."""
