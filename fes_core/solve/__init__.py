"""One job: the minimum of F."""
