"""The figures and claims of arXiv:1208.3621, from the tables of config/config.yaml."""
